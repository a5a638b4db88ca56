# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that build for other systems. Everything comes from Debian 12's packages, which are unpacked
# once into $MBDIAG_TOOLCHAINS. Delete that folder to download them again.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

TOOLS=${MBDIAG_TOOLCHAINS:-${XDG_CACHE_HOME:-$HOME/.cache}/mbdiag-toolchains}
BUILT=$(realpath -m "${CARGO_TARGET_DIR:-target}")/platforms
X86=x86_64-unknown-linux-gnu
AARCH64=aarch64-unknown-linux-gnu
ARMV7=armv7-unknown-linux-gnueabihf
WINDOWS=x86_64-pc-windows-gnu
export MBDIAG_TOOLCHAINS=$TOOLS PYTHONDONTWRITEBYTECODE=1
mkdir -p "$TOOLS/apt/lists/partial"

# Uses its own package lists, so that it sees the ARM packages and needs no root.
private_apt() {
    "$1" -o Dir::State::Lists="$TOOLS/apt/lists" -o Dir::Cache="$TOOLS/apt" -o APT::Sandbox::User="$(id -un)" \
        -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o APT::Architectures::=armhf "${@:2}"
}

update_lists() {
    [[ -v lists_are_fresh ]] || private_apt apt-get update -qq
    lists_are_fresh=1
}

# The packages, and the dependencies that this machine lacks.
with_dependencies() {
    printf '%s\n' "$@"
    private_apt apt-get install --simulate --no-install-recommends "$@" | awk '/^Inst/ { print $2 }'
}

# unpack FOLDER COMMAND...: unpacks the packages that the command names, unless that has been done.
unpack() {
    local folder=$TOOLS/$1 packages
    [[ -e $folder/.complete ]] && return
    update_lists
    packages=$("${@:2}" | sort -u)
    rm -rf "$folder"
    mkdir -p "$folder/debs"
    # shellcheck disable=SC2086
    (cd "$folder/debs" && private_apt apt-get download -qq $packages)
    find "$folder/debs" -name '*.deb' -print0 | xargs -0 -P "$(nproc)" -I{} dpkg -x {} "$folder"
    rm -r "$folder/debs"
    touch "$folder/.complete"
}

rust_packages() {
    with_dependencies rustc-web cargo-web rust-web-src
    printf '%s\n' libstd-rust-web-dev:{arm64,armhf}
}

guest_packages() {
    printf '%s\n' busybox-static setserial
    with_dependencies udev
    private_apt apt-cache depends linux-image-amd64:amd64 | awk '/Depends/ && !found++ { print $2 }'
}

need_rust() { unpack rust rust_packages; }
need_mingw() { unpack mingw with_dependencies gcc-mingw-w64-x86-64-win32; }
need_qemu_user() { unpack qemu-user echo qemu-user-static; }

need_wine() {
    unpack wine with_dependencies wine wine64
    # Replaces a wrapper that looks in /usr.
    ln -sf wineserver64 "$TOOLS/wine/usr/lib/wine/wineserver"
}

need_arm_linkers() {
    unpack arm with_dependencies gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
}

need_qemu() {
    unpack qemu with_dependencies qemu-system-x86
    unpack guest guest_packages
}

# Debian's cargo and rustc. They come with the standard library for ARM; for other systems add -Zbuild-std.
cross_cargo() {
    local rust=$TOOLS/rust/usr
    PATH=$rust/bin:$PATH LD_LIBRARY_PATH=$rust/lib:$rust/lib/x86_64-linux-gnu RUSTC_BOOTSTRAP=1 \
        CARGO_TARGET_DIR=$BUILT CARGO_PROFILE_DEV_DEBUG=0 CARGO_INCREMENTAL=0 "$rust/bin/cargo" "$1" --locked "${@:2}"
}

# A static x86-64 debug build at $BUILT/mbdiag-static. Only the last step differs from `cargo build`, so the rest is reused.
build_static() {
    cargo rustc --locked --quiet --bin mbdiag -- -C target-feature=+crt-static
    mkdir -p "$BUILT"
    cp "${CARGO_TARGET_DIR:-target}/debug/mbdiag" "$BUILT/mbdiag-static"
    assert_static "$BUILT/mbdiag-static"
}

assert_static() {
    local headers
    headers=$(readelf --program-headers --dynamic "$1")
    if [[ $headers == *INTERP* || $headers == *NEEDED* ]]; then
        echo "$1 is not static" >&2
        return 1
    fi
}

# build_windows dev|release
build_windows() {
    need_rust
    need_mingw
    PATH=$PATH:$TOOLS/mingw/usr/bin CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32-gcc-win32 \
        cross_cargo build --quiet --target $WINDOWS -Zbuild-std=std,panic_abort --profile "$1"
}
