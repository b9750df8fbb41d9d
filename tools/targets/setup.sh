# What `tools/cross` and `tools/wheels` share: the compilers for other systems. They go to target/cross, and Debian's packages to the system.
# shellcheck shell=bash

cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."
cross=$PWD/target/cross
mkdir -p "$cross"
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=0

# The newest for which conda-forge has the standard library of every target but Windows with GNU, which is built from its source.
RUST=1.94.0
PREBUILT=(aarch64-unknown-linux-gnu aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc)

need_rust() {
    if [[ ! -x $cross/rust/bin/cargo ]]; then
        command -v micromamba >/dev/null || { echo "error: this needs micromamba, to install Rust for other targets from conda-forge" >&2; exit 1; }
        local libraries=("${PREBUILT[@]/#/rust-std-}")
        micromamba create --quiet --yes --no-deps --prefix "$cross/rust" --channel conda-forge \
            "rust=$RUST" "rust-src=$RUST" "rust-std-x86_64-unknown-linux-gnu=$RUST" "${libraries[@]/%/=$RUST}" >&2
    fi
    export PATH=$cross/rust/bin:$PATH
}

need_packages() {
    dpkg --status "$@" >/dev/null 2>&1 && return
    local as_root=()
    [[ $(id -u) == 0 ]] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >&2
}

# Zig is the C compiler and the linker for macOS, and for Linux with an old C library.
need_zig() {
    if ! cmp -s tools/targets/requirements.txt "$cross/venv/installed.txt"; then
        "${PYTHON:-python3}" -m venv "$cross/venv"
        "$cross/venv/bin/pip" install --quiet --disable-pip-version-check --requirement tools/targets/requirements.txt
        cp tools/targets/requirements.txt "$cross/venv/installed.txt"
    fi
    export PATH=$cross/venv/bin:$PATH
}

# Parquet's crate for times links a framework of macOS, of which Corewise calls nothing. A stub that names it serves the linker.
need_frameworks() {
    local flags="-L framework=$PWD/tools/targets/frameworks"
    export CARGO_TARGET_AARCH64_APPLE_DARWIN_RUSTFLAGS=$flags CARGO_TARGET_X86_64_APPLE_DARWIN_RUSTFLAGS=$flags
}

# The standard library for Windows with GNU is built from its source, and so are the two objects that a program starts and ends with.
need_mingw() {
    need_packages gcc-mingw-w64-x86-64
    export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind,test
    local from=$cross/rust/lib/rustlib/src/rust/library/rtstartup to=$cross/rust/lib/rustlib/x86_64-pc-windows-gnu/lib name
    mkdir -p "$to"
    for name in rsbegin rsend; do
        [[ -f $to/$name.o ]] || rustc --target x86_64-pc-windows-gnu --emit obj -O -o "$to/$name.o" "$from/$name.rs"
    done
}
