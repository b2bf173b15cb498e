#!/usr/bin/env bash
# Installs the C library. It builds nothing, so that only this step needs the right to write there.
set -euo pipefail
umask 022
here=$(dirname "$(realpath "$0")")
root=$(realpath "$here/../..")

usage="usage: $0 [--prefix FOLDER] [--libdir FOLDER] [--from FOLDER]
  --prefix  where to install [default: /usr/local]; \$DESTDIR is put before it
  --libdir  the libraries' folder within that [default: lib]
  --from    where Cargo put them [default: target/release]"

fail() {
    echo "$1" >&2
    exit "$2"
}

prefix=/usr/local
libdir=lib
built=${CARGO_TARGET_DIR:-$root/target}/release
while (($# > 0)); do
    case $1 in
    -h | --help) echo "$usage" && exit ;;
    --prefix) prefix=${2:-} ;;
    --libdir) libdir=${2:-} ;;
    --from) built=${2:-} ;;
    *) fail "$usage" 2 ;;
    esac
    [[ -n ${2:-} ]] || fail "$1 needs a folder" 2
    shift 2
done
[[ $(uname) == Linux ]] || fail "this script installs on Linux only" 1
[[ $libdir != /* && $libdir != *..* ]] || fail "--libdir must lie within the prefix, as lib64 does" 2
[[ -f $built/librvlcz_c.so && -f $built/librvlcz_c.a ]] ||
    fail "$built has no library; first run: cargo build --release --package rvlcz-c" 1

prefix=${DESTDIR:-}$(realpath -ms -- "$prefix")
libdir=$prefix/$libdir
version=$(sed -n 's/^#define RVZ_VERSION "\(.*\)"/\1/p' "$here/include/rvlcz.h")

# Fills in the template for the file $1, and puts that in the folder $2.
install_template() {
    mkdir -p "$2"
    sed -e "s|@version@|$version|" -e "s|@libdir_to_prefix@|$(realpath -ms --relative-to "$libdir" "$prefix")|" \
        "$here/package/$1.in" >"$2/$1"
}

install -D -m 644 "$here/include/rvlcz.h" "$prefix/include/rvlcz.h"
install -D -m 644 "$built/librvlcz_c.a" "$libdir/librvlcz.a"
install -m 755 "$built/librvlcz_c.so" "$libdir/librvlcz.so.$version"
ln -sf "librvlcz.so.$version" "$libdir/librvlcz.so.0"
ln -sf librvlcz.so.0 "$libdir/librvlcz.so"
install_template rvlcz.pc "$libdir/pkgconfig"
install_template rvlcz-config.cmake "$libdir/cmake/rvlcz"
install_template rvlcz-config-version.cmake "$libdir/cmake/rvlcz"
install -D -m 644 -t "$prefix/share/doc/rvlcz" "$root"/{LICENSE-APACHE,LICENSE-MIT,NOTICE}
install -D -m 644 -t "$prefix/share/doc/rvlcz/example" "$here"/example/{CMakeLists.txt,recover.c}
echo "installed rvlcz $version in $prefix"
