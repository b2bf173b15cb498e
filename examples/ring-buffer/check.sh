#!/usr/bin/env bash
# Builds two firmwares with CMake, boots them until the flash has wrapped, and decodes an image of it.
# Needs cmake and make. RVLCZ may name the command.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
rvlcz=$(realpath "$(command -v "${RVLCZ:-rvlcz}")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Builds the firmware $1, whose logger has learned from the file $2.
build() {
    "$rvlcz" design --quiet --emit logger --packet-size 256 -o "$1/logger" "$2"
    cmake -S "$here" -B "$1/build" -D LOGGER="$PWD/$1/logger" -D CMAKE_C_FLAGS='-Wall -Wextra -Werror' >/dev/null
    cmake --build "$1/build" >/dev/null
}

# Prints $2 generated readings, from time $1 on, in the format $3.
readings() {
    awk -v from="$1" -v count="$2" -v format="$3\n" 'BEGIN {
        srand(from)
        for (t = from; t < from + count; t++) printf format, t, rand() * 10000, rand() * 100
    }'
}

# Boots the firmware $1 at each of the times $2 to $3, to log 500 readings in the format $4.
boot() {
    for time in $(seq "$2" 500 "$3"); do
        readings "$time" 500 "$4" | tee -a original | "$1/build/boot"
    done
}

old='%d,%d,%d' new='t=%d light=%d wind=%d'
readings 1 5000 "$old" >old.sample
readings 1 5000 "$new" >new.sample
build old old.sample
build new new.sample
boot old 100000 169500 "$old"
boot new 170000 174500 "$new"

# The log's start is gone and it has no end mark, so the status is that of a partial result.
status=0
"$rvlcz" decode --quiet --proven-lines flash.bin -o kept || status=$?
lines=$(wc -l <kept)
echo "the last $lines of $(wc -l <original) lines came back"
((status == 3 && lines > 20000 && lines < 75000))
tail -n "$lines" original | cmp - kept
