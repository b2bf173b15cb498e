#!/usr/bin/env bash
# Builds what a release hands out, with licences and checksums. Needs Debian on x86-64, Rust, and for
# the page Node.js. It installs the Debian packages that it lacks.
set -euo pipefail
umask 022
all_parts=(linux c windows wheel page)

fail() {
    echo "$1" >&2
    exit "$2"
}

usage="usage: $0 NEW_FOLDER [PART...]
The parts are: ${all_parts[*]}. All are built unless some are named."
[[ ${1:-} != -h && ${1:-} != --help ]] || { echo "$usage" && exit; }
[[ $# -gt 0 && $1 != -* ]] || fail "$usage" 2
output=$(realpath -m "$1")
shift
(($# > 0)) || set -- "${all_parts[@]}"
for part; do
    [[ $part != *' '* && " ${all_parts[*]} " == *" $part "* ]] || fail "$usage" 2
done
# The checksums must not vouch for the files of an earlier run.
[[ ! -e $output ]] || fail "$output exists already" 1
[[ $(uname -sm) == 'Linux x86_64' ]] || fail "a release is built on Linux for x86-64" 1
mkdir -p "$(dirname "$output")"

CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$(dirname "$0")/../target}")
cd "$(dirname "$0")/.."
root=$PWD
export CARGO_TARGET_DIR CARGO_PROFILE_RELEASE_STRIP=symbols
# Messages of panics name source files. The paths of this computer stay out of them.
remaps=("--remap-path-prefix=$root=rvlcz" "--remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}=cargo")
CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${remaps[*]}")
export CARGO_ENCODED_RUSTFLAGS

version=$(cargo pkgid --package rvlcz | sed 's/.*[#@]//')
cross_builds=$CARGO_TARGET_DIR/cross
licences=(LICENSE-APACHE LICENSE-MIT NOTICE)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
products=$scratch/products
mkdir "$products"

# Fills the new folder $1 with the command $2, its licences and its manual.
gather_command() {
    install -D -t "$1" "$2"
    install -m 644 -t "$1" README.md "${licences[@]}"
    cp -r docs "$1"
}

# Packs the folder $1 of the scratch folder.
pack_tar() {
    tar -C "$scratch" --sort=name --owner=0 --group=0 --numeric-owner -czf "$products/$1.tar.gz" "$1"
}

linux() {
    local name=rvlcz-$version-x86_64-linux
    # Only the last step of the build needs the flag, so the C library shares the others.
    cargo rustc --locked --release --package rvlcz --bin rvlcz -- -Ctarget-feature=+crt-static
    gather_command "$scratch/$name" "$CARGO_TARGET_DIR/release/rvlcz"
    {
        echo "rvlcz is linked statically to the GNU C Library, of Debian's package $(dpkg-query -Wf '${Package} ${Version}' libc6-dev)."
        cat /usr/share/doc/libc6-dev/copyright /usr/share/common-licenses/LGPL-2.1
    } >"$scratch/$name/NOTICE-glibc"
    pack_tar "$name"
}

c() {
    local name=librvlcz-$version-x86_64-linux
    cargo build --locked --release --package rvlcz-c
    DESTDIR='' bindings/c/install.sh --prefix "$scratch/$name" >/dev/null
    install -m 644 docs/c.md "$scratch/$name/share/doc/rvlcz"
    pack_tar "$name"
}

windows() (
    local name=rvlcz-$version-x86_64-windows target=x86_64-pc-windows-gnu
    .ci/install gcc-mingw-w64-x86-64-win32
    CARGO_TARGET_DIR=$cross_builds
    # shellcheck source=tools/targets.sh
    source tools/targets.sh "$target"
    for_target "$target" build --locked --release --package rvlcz --bin rvlcz
    gather_command "$scratch/$name" "$CARGO_TARGET_DIR/$target/release/rvlcz.exe"
    cp /usr/share/doc/mingw-w64-common/copyright "$scratch/$name/NOTICE-mingw-w64"
    python3 -m zipfile --create "$products/$name.zip" "$scratch/$name"
)

wheel() {
    .ci/install python3-venv
    python3 -m venv "$scratch/tools"
    "$scratch/tools/bin/pip" install --quiet --disable-pip-version-check 'maturin>=1.9.4,<2'
    "$scratch/tools/bin/maturin" build --release --manifest-path bindings/python/Cargo.toml --out "$products"
}

page() {
    CARGO_TARGET_DIR=$cross_builds bindings/web/build.sh "$products/rvlcz-$version.html"
}

python3 tools/notices.py | cmp --silent NOTICE - || fail "NOTICE is not what tools/notices.py prints" 1
for part; do
    printf '\n== [%3d s] %s\n' "$SECONDS" "$part"
    "$part"
done
cp "${licences[@]}" "$products"
(cd "$products" && sha256sum -- * >"$scratch/SHA256SUMS")
mv "$scratch/SHA256SUMS" "$products"
mv "$products" "$output"
printf '\n== [%3d s] in %s:\n' "$SECONDS" "$output"
cat "$output/SHA256SUMS"
