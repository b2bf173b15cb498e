#!/usr/bin/env bash
# Builds the page, as one HTML file. Needs Rust, and Node.js 20 or later.
set -euo pipefail
if (($# != 1)); then
    echo "usage: $0 OUTPUT.html" >&2
    exit 2
fi
output=$(realpath -m "$1")
cd "$(dirname "$0")"
root=$(realpath ../..)
target=wasm32-unknown-unknown
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target/cross}
# shellcheck source=tools/targets.sh
source "$root/tools/targets.sh" "$target"

# Every browser that can unpack the page has SIMD. The paths of this computer stay out of it.
flags=(-Ctarget-feature=+simd128 "--remap-path-prefix=$root=rvlcz" "--remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}=cargo")
CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}") for_target "$target" build --locked --release

[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --ignore-scripts --silent
mkdir -p "$(dirname "$output")"
node assemble.js "$CARGO_TARGET_DIR/$target/release/rvlcz_web.wasm" "$output"
