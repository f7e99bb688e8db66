#!/bin/sh
# Builds the C libraries, and installs them with the header and a pkg-config file under PREFIX.
set -eu
mkdir -p "${1:?usage: install.sh PREFIX}/include" "$1/lib/pkgconfig"
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/../.."

cargo build --release --locked
built=${CARGO_TARGET_DIR:-target}/release
for suffix in a so dylib; do
    if [ -f "$built/libgemint_c.$suffix" ]; then
        install -m 644 "$built/libgemint_c.$suffix" "$prefix/lib/libgemint.$suffix"
    fi
done
install -m 644 toolkit/c/include/gemint.h "$prefix/include/"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
sed -e "s|@PREFIX@|$prefix|" -e "s|@VERSION@|$version|" toolkit/c/gemint.pc.in >"$prefix/lib/pkgconfig/gemint.pc"
