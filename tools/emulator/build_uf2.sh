#!/bin/bash
# Builds MicroPython for the Raspberry Pi Pico from Debian 13's sources and prints the UF2's path:
#
#     export PICO_UF2=$(tools/emulator/build_uf2.sh)
#     export PICO2_UF2=$(tools/emulator/build_uf2.sh RPI_PICO2)
#
# This is for a Debian machine that cannot fetch the official UF2. The result is cached, and
# everything but the path goes to standard error.
set -euo pipefail

suite=trixie
board=${1:-RPI_PICO}
cache=${XDG_CACHE_HOME:-$HOME/.cache}/msl-backlight/pico-$suite
uf2=$cache/$board.uf2

fail() {
    echo "build_uf2.sh: $1 Take the $board file from micropython.org instead." >&2
    exit 1
}

case $board in
RPI_PICO) family=0xe48bff56 ;;
RPI_PICO2) family=0xe48bff59 ;;
*) fail "This builds RPI_PICO or RPI_PICO2." ;;
esac

install_toolchain() {
    local missing=() package sudo=
    for package in gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib \
        cmake build-essential dpkg-dev debian-archive-keyring; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=sudo
    $sudo apt-get update
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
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

compile() {
    cmake -S micropython/ports/rp2 -B "$board" -DMICROPY_BOARD="$board" -DPICO_NO_PICOTOOL=1 \
        -DPICO_BUILD_DOCS=0
    make -s -j"$(nproc)" -C "$board"
    python3 micropython/tools/uf2conv.py -c -f $family -b 0x10000000 -o "$uf2.part" "$board/firmware.bin"
    mv "$uf2.part" "$uf2"
}

mkdir -p "$cache"
exec 9>"$cache/lock"
flock 9
if [[ ! -f $uf2 ]]; then
    command -v apt-get >/dev/null || fail "This needs Debian's apt."
    {
        install_toolchain
        if [[ ! -x $cache/work/micropython/mpy-cross/build/mpy-cross ]]; then
            rm -rf "$cache/work"
            mkdir "$cache/work"
            cd "$cache/work"
            fetch_sources
            drop_missing_libraries
            make -s -j"$(nproc)" -C micropython/mpy-cross
        fi
        cd "$cache/work"
        compile
    } >&2
fi
echo "$uf2"
