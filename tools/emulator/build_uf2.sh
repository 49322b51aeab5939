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
        "$(dirname "$0")/install_packages.sh" gcc-arm-none-eabi libnewlib-arm-none-eabi \
            libstdc++-arm-none-eabi-newlib cmake build-essential dpkg-dev debian-archive-keyring
        "$(dirname "$0")/../uf2_build/fetch_source.sh"
        cd "$cache/work"
        compile
    } >&2
fi
echo "$uf2"
