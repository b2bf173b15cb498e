#!/usr/bin/env bash
# Runs the C logger on a simulated ATmega2560, where it must write what it does on a desktop and keep
# its tables out of RAM. Needs gcc-avr, avr-libc and simavr. RVLCZ may name the command.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
rvlcz=$(realpath "$(command -v "${RVLCZ:-rvlcz}")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Runs the logger that the rest of the arguments design, and names it $1.
check() {
    local name=$1 flash copied ram
    local sources=(-I "$here/board" -I "$name" "$name/rvlcz_logger.c" "$here/board/with_logger.c")
    "$rvlcz" design --quiet --emit logger --packet-size 256 -o "$name" "${@:2}"
    avr-gcc -mmcu=atmega2560 -std=gnu99 -Os -Wall -Wextra -Werror -ffunction-sections -fdata-sections \
        -Wl,--gc-sections "${sources[@]}" "$here/board/avr.c" -o image
    timeout 120 simavr --mcu atmega2560 --freq 16000000 image >serial 2>&1
    grep -ao 'out [0-9a-f]*' serial | cut -c5- | tr a-f A-F | basenc --base16 --decode >log
    cc "${sources[@]}" "$here/board/host.c" -o desktop
    ./desktop <input | cmp - log
    "$rvlcz" decode --stdout log | cmp - input
    ram=$(grep -ao 'ram [0-9]*' serial | cut -c5-)
    read -r flash copied _ <<<"$(avr-size image | tail -n 1)"
    printf '%-10s %8d %8d\n' "$name" "$ram" $((flash + copied - $(wc -c <input)))
    ((copied <= 128)) || { echo "$name copies $copied bytes of constants into RAM" >&2 && exit 1; }
}

awk -f "$here/readings.awk" | sed -n 1,1000p >input
printf '%-10s %8s %8s\n' '' RAM flash
check built-in
check trained "$here"/corpus/*
check parity --parity 10 "$here"/corpus/*

# Two arrays are padded, to stand for the tables of a far more varied log.
sed -E 's/ (stored|text_bytes)\[\] =/ \1[31000] =/' trained/rvlcz_logger.c >trained/large.c
avr-gcc -mmcu=atmega2560 -std=gnu99 -fsyntax-only trained/large.c 2>errors || true
grep -q 'do not fit' errors || { echo "tables past 64 KiB were not refused" >&2 && exit 1; }
