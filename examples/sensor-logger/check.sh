#!/usr/bin/env bash
# Runs the C logger and the Rust one on an emulated Cortex-M4, holds them to their limits of RAM
# and code, and has the command and the device decode their damaged output.
#
# Needs gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm. The argument is the package
# `firmware`, built for thumbv7em-none-eabi. RVLCZ may name a command that is built already, and
# HEATSHRINK a folder with the source of that compressor, to measure it too.
set -euo pipefail
firmware=$(realpath "${1:?the path of libfirmware.a}")
here=$(realpath "$(dirname "$0")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

rvlcz() {
    if [[ -n ${RVLCZ:-} ]]; then
        "$RVLCZ" "$@"
    else
        cargo run --quiet --manifest-path "$here/../../Cargo.toml" -- "$@"
    fi
}

compile() {
    arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -Os -Wall -Wextra -ffunction-sections -fdata-sections \
        -I "$here/board" "$@"
}

# Links the rest of the arguments, runs them on the file $2, and leaves their output in the file $1.
run() {
    local name=$1 stack instructions
    cp "$2" input
    shift 2
    compile -nostartfiles -T "$here/board/link.ld" -Wl,--gc-sections,-z,noexecstack board.o "$@" -o image
    timeout 120 qemu-system-arm -machine mps2-an386 -icount shift=0 -kernel image -nodefaults -nic none \
        -display none -chardev file,id=console,path=measured -semihosting-config enable=on,chardev=console 2>errors ||
        { echo "$name failed" | cat - errors >&2 && exit 1; }
    read -r stack instructions <<<"$(<measured)"
    mv output "$name"
    code=$(section .text) ram=$(($(section .data) + $(section .bss) + stack))
    printf '%-16s %8d %8d %8d %8d %14d\n' "$name" "$(wc -c <"$name")" "$ram" "$code" "$(section .rodata)" \
        $((instructions / $(wc -c <day.csv)))
}

section() { arm-none-eabi-size -A image | awk -v name="$1" '$1 == name { size = $2 } END { print size + 0 }'; }

# Runs the logger $1 within $2 KiB of RAM and $3 KiB of code. The command has never seen the log's
# table, and must find it there despite the damage.
check_logger() {
    run "$1" day.csv "${@:4}"
    ((ram <= $2 * 1024 && code <= $3 * 1024)) || { echo "$1 is too large" >&2 && exit 1; }
    rvlcz inject --quiet --ber 1e-3 "$1" -o "$1.noisy"
    for direction in --forward --backward; do
        rvlcz decode --quiet --stdout "$direction" "$1.noisy" | cmp - day.csv
    done
}

cd "$scratch"
awk -f "$here/readings.awk" >day.csv
compile -c "$here/board/board.c" -o board.o
rvlcz design --quiet --emit logger --packet-size 256 -o trained "$here"/corpus/*
rvlcz design --quiet --emit logger --packet-size 256 -o built-in

echo "$(wc -c <day.csv) bytes of generated readings"
printf '%-16s %8s %8s %8s %8s %14s\n' '' output RAM code tables instr./byte
for table in trained built-in; do
    check_logger "c-$table" 4 16 -Werror -I "$table" "$table/rvlcz_logger.c" "$here/board/with_logger.c"
done
check_logger rust-trained 5 24 -Wl,-u,record,--defsym=firmware_main=record "$firmware"
for direction in forward backward; do
    run "rust-$direction" rust-trained.noisy "-Wl,-u,receive_$direction,--defsym=firmware_main=receive_$direction" "$firmware"
    cmp "rust-$direction" day.csv
done
if [[ -n ${HEATSHRINK:-} ]]; then
    run heatshrink day.csv -w -I "$HEATSHRINK" "$HEATSHRINK/heatshrink_encoder.c" "$here/board/with_heatshrink.c"
fi
