# shellcheck shell=bash
# Builds for other platforms. Source it with the targets that are wanted, and call `for_target`:
#
#     source tools/targets.sh wasm32-unknown-unknown
#     for_target wasm32-unknown-unknown build --release
#
# Where rustup cannot add them, Debian's compiler is unpacked in $CARGO_TARGET_DIR, which must be set.

install_packages=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../.ci/install")

# Debian's compiler comes with the source of the standard library, and can build it for any target.
use_debian_compiler() {
    local folder=$CARGO_TARGET_DIR/compiler library llvm package
    if [[ $* == *windows* ]]; then
        # The standard library for Windows is built with its dlltool.
        "$install_packages" binutils-mingw-w64-x86-64
    fi
    library=$(apt-cache depends libstd-rust-web-dev | awk '$1 == "Depends:" && /libstd-rust-web/ { print $2 }')
    if [[ ! -e $folder/unpacked ]]; then
        mkdir -p "$folder"
        (cd "$folder" && apt-get download rustc-web cargo-web rust-web-src libstd-rust-web-dev "$library")
        for package in "$folder"/*.deb; do
            dpkg-deb -x "$package" "$folder"
            rm "$package"
        done
        touch "$folder/unpacked"
    fi
    export PATH=$folder/usr/bin:$PATH RUSTC_BOOTSTRAP=1
    export LD_LIBRARY_PATH=$folder/usr/lib:$folder/usr/lib/x86_64-linux-gnu
    if ! cargo --version >/dev/null 2>&1 || ! rustc --version >/dev/null 2>&1; then
        # shellcheck disable=SC2046 # One package to a word.
        "$install_packages" $(apt-cache depends cargo-web "$library" | awk '$1 == "Depends:" && $2 ~ /^lib/ { print $2 }')
    fi
    if [[ $* == *wasm* ]]; then
        # Unlike rustup's, it has no linker of its own.
        llvm=$(rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')
        "$install_packages" "lld-$llvm"
        export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=/usr/lib/llvm-$llvm/bin/wasm-ld
    fi
}

builds_std=false
if ! RUSTUP_MAX_RETRIES=0 timeout 300 rustup target add "$@" >/dev/null 2>&1; then
    builds_std=true
    use_debian_compiler "$@"
fi

# Runs the Cargo command $2 for the target $1.
for_target() {
    local target=$1 command=$2 std=()
    shift 2
    if $builds_std; then
        case $target in
        thumb*) std=(-Zbuild-std=core) ;;
        wasm*) std=('-Zbuild-std=std,panic_abort') ;;
        *) std=(-Zbuild-std) ;;
        esac
    fi
    printf '\n== [%3d s] %s %s\n' "$SECONDS" "$command" "$target"
    cargo "$command" --quiet --target "$target" "${std[@]}" "$@"
}
