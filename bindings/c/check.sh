#!/usr/bin/env bash
# Installs the C library in a temporary folder. There it builds the example in every way, and runs the
# tests under the sanitizers. The argument is the folder with the library and the command:
#
#     cargo build --workspace && bindings/c/check.sh target/debug
set -Eeuo pipefail
built=$(realpath "${1:?name the folder that Cargo built in, such as target/debug}")
here=$(dirname "$(realpath "$0")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
cd "$scratch"

# The tree is moved after it is installed, as a release's is.
DESTDIR=$scratch/staged "$here/install.sh" --prefix /opt/rvlcz --from "$built"
prefix=$scratch/prefix
mv staged/opt/rvlcz "$prefix"
example=$prefix/share/doc/rvlcz/example
export PATH=$built:$PATH PKG_CONFIG_PATH=$prefix/lib/pkgconfig
warnings=(-Wall -Wextra -Wconversion -Wshadow -pedantic -Werror)
read -ra shared < <(pkg-config --cflags --libs rvlcz)
read -ra static < <(pkg-config --cflags --libs --static rvlcz)
shared+=("-Wl,-rpath,$prefix/lib")

# Without a build to install, nothing is written.
if "$here/install.sh" --prefix "$scratch/unwanted" --from "$scratch" 2>/dev/null; then false; fi
[[ ! -e unwanted ]]

# The shared library exports what the header declares, and nothing else.
diff <(grep -oP '^(?!typedef)\w.*\b\Krvz_\w+(?=\()' "$prefix/include/rvlcz.h" | sort) \
    <(nm --dynamic --defined-only --format=just-symbols "$prefix/lib/librvlcz.so" | sort)
[[ rvlcz\ $(pkg-config --modversion rvlcz) == $(rvlcz --version) ]]

awk 'BEGIN { for (i = 0; i < 3000; i++) printf "%d,%d,%s\n", i, i * i * i % 9973, i % 7 ? "ok" : "retry" }' >original
rvlcz compress -q original -o packed
rvlcz inject -q --ber 1e-3 --zero 4096..5000 <packed >damaged
rvlcz decode -qc damaged >recovered 2>/dev/null || (($? == 3))

# Runs the example $1, which must be linked to the shared library if $2 is "shared", and else not.
try_example() {
    local linked=static status=0
    [[ $(readelf --dynamic "$1") != *'[librvlcz.so.0]'* ]] || linked=shared
    [[ $linked == "$2" ]]
    "$1" <packed | cmp - original
    "$1" <damaged >output 2>messages || status=$?
    ((status == 3))
    cmp output recovered
    grep -q '^recover: damage remains' messages
}

for compiler in 'gcc -std=c99' 'g++ -std=c++11 -x c++'; do
    read -ra compile <<<"$compiler"
    "${compile[@]}" "${warnings[@]}" "$example/recover.c" "${shared[@]}" -o recover
    try_example ./recover shared
    # The linker warns of network calls in Rust's standard library, which nothing here makes.
    "${compile[@]}" "${warnings[@]}" -static "$example/recover.c" "${static[@]}" -o recover 2>messages ||
        { cat messages >&2 && false; }
    try_example ./recover static
done
for as_cxx in OFF ON; do
    for kind in shared:OFF static:ON; do
        cmake --log-level=WARNING -S "$example" -B build -DCMAKE_PREFIX_PATH="$prefix" \
            -DRECOVER_AS_CXX="$as_cxx" -DRECOVER_STATIC="${kind#*:}" >/dev/null
        cmake --build build >/dev/null
        try_example build/recover "${kind%:*}"
    done
done

# The manual's first program
awk '/^```/ && found { exit } found; /^```c$/ { found = 1 }' "$here/../../docs/c.md" >first.c
gcc -std=c99 "${warnings[@]}" first.c "${shared[@]}" -o first
./first | grep -qx 1,13.1

# The tests link a generated logger and the static library, so that any name of both would clash.
rvlcz design --quiet --emit logger -o logger original
gcc -std=c99 -D_POSIX_C_SOURCE=200809L -g -fsanitize=address,undefined -fno-sanitize-recover=all \
    "${warnings[@]}" -I logger -I "$prefix/include" "$here"/tests/*.c logger/rvlcz_logger.c \
    "$prefix/lib/librvlcz.a" -lpthread -ldl -lm -o tests
# One test runs out of memory on purpose, of which the sanitizer prints a warning.
ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=16 ./tests
