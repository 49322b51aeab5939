#!/bin/bash
# Gets MicroPython's source for the rp2 port from Debian 13's packages, and prints its folder.
# The result is cached, and everything but the folder goes to standard error.
set -euo pipefail

suite=trixie
work=${XDG_CACHE_HOME:-$HOME/.cache}/msl-backlight/pico-$suite/work

fail() {
    echo "fetch_source.sh: $1" >&2
    exit 1
}

system_mirror() {
    # shellcheck disable=SC2016  # apt expands $(REPO_URI)
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# A private source list and state keep the newer suite away from the system's own packages.
fetch_sources() {
    local mirror key=/usr/share/keyrings/debian-archive-keyring.gpg
    [[ -n $(system_mirror) ]] || ((EUID != 0)) || apt-get update
    mirror=$(system_mirror)
    [[ -n $mirror ]] || fail "apt knows no Debian mirror."
    mkdir -p apt/lists/partial apt/cache
    printf "%s [signed-by=$key] %s $suite main\n" deb "$mirror" deb-src "$mirror" >apt/sources.list
    local apt=(apt-get -qq -o "Dir::Etc::sourcelist=$PWD/apt/sources.list" -o Dir::Etc::sourceparts=-
        -o "Dir::State::lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache")
    "${apt[@]}" update
    "${apt[@]}" source --download-only micropython
    "${apt[@]}" download pico-sdk-source tinyusb-source

    dpkg-source -x micropython_*.dsc micropython
    for package in *.deb; do dpkg-deb -x "$package" libraries; done
    for library in pico-sdk tinyusb; do
        rm -rf "micropython/lib/$library"
        ln -s "$PWD/libraries/usr/src/$library" "micropython/lib/$library"
    done
    rm -rf apt
}

# Debian ships neither mbedtls nor micropython-lib, and the firmware needs neither.
drop_missing_libraries() {
    local port=micropython/ports/rp2
    sed -i '/MICROPY_SSL_MBEDTLS/d; /mbedtls_port\.c/d; /micropy_lib_mbedtls/d' $port/CMakeLists.txt
    sed -i -E 's/(#define MICROPY_(SSL_MBEDTLS|PY_CRYPTOLIB|PY_HASHLIB_SHA1)) .*/\1 (0)/' $port/mpconfigport.h
    sed -i '/^require(/d' $port/boards/manifest.py
    mkdir -p micropython/lib/micropython-lib
    touch micropython/lib/micropython-lib/README.md
}

if [[ ! -x $work/micropython/mpy-cross/build/mpy-cross ]]; then
    command -v apt-get >/dev/null || fail "This needs Debian's apt."
    command -v dpkg-source >/dev/null || fail "This needs dpkg-source: sudo apt-get install dpkg-dev."
    {
        rm -rf "$work"
        mkdir -p "$work"
        cd "$work"
        fetch_sources
        drop_missing_libraries
        make -s -j"$(nproc)" -C micropython/mpy-cross
    } >&2
fi
echo "$work/micropython"
