#!/bin/sh
# Builds the firmware, and checks that it round-trips a log in under 4 KiB of RAM and that the command
# reads the logger's stream. Needs Linux. RVLCZ may name a command that is built already.
set -eu
cd "$(dirname "$0")"
cargo build --release --workspace
out=${CARGO_TARGET_DIR:-target}/release

# The firmware alone, with only what its two entry points reach.
ld -r --gc-sections -u logger_record -u logger_replay "$out/libfirmware.a" -o "$out/firmware.o"
size -A "$out/firmware.o" | awk '
    $1 ~ /^\.(text|rodata|data\.rel\.ro)/ { flash += $2; next }
    $1 ~ /^\.t?(data|bss)/ { ram += $2 }
    END { print flash " bytes of flash, " ram + 0 " of static RAM"; exit ram > 0 }'

# Symbols are bound at the start, or the dynamic linker would run on the measured stack.
cc -O2 -Wall -Wextra -Wl,-z,now firmware/board.c "$out/firmware.o" -o "$out/board"
"$out/board"

rvlcz() {
    if [ -n "${RVLCZ:-}" ]; then
        "$RVLCZ" "$@"
    else
        cargo run --quiet --manifest-path ../../Cargo.toml -- "$@"
    fi
}

# The command has never seen this table, and must find it in the stream despite the damage.
"$out/simulate" --plain >"$out/day.csv"
"$out/simulate" >"$out/day.rvlcz"
rvlcz inject --force --ber 1e-4 "$out/day.rvlcz" -o "$out/noisy.rvlcz"
for direction in --forward --backward; do
    rvlcz decode --force "$direction" "$out/noisy.rvlcz"
    cmp "$out/noisy" "$out/day.csv"
done
