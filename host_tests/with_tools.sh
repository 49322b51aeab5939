#!/bin/bash
# Runs a command with all the tools that the tests can use, after installing or building those that are missing.
# It needs Debian, and root or sudo.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(git gcc libc6-dev sigrok-cli xvfb xauth x11-xserver-utils xdotool libgl1 libglx-mesa0 libgl1-mesa-dri
    libxcb-randr0 libxcb-render0 libxcb-shm0 libxcb-xfixes0) # Screen capture loads these four.
command -v npm >/dev/null || packages+=(nodejs npm)
tools/emulator/install_packages.sh "${packages[@]}"

PICO_UF2=$(tools/emulator/build_uf2.sh)
PICO2_UF2=$(tools/emulator/build_uf2.sh RPI_PICO2)
cache=$(dirname "$PICO_UF2")
RP2350JS=$cache/node_modules/rp2350js
npm install --silent --prefix "$cache" rp2350js@2.0.1
export PICO_UF2 PICO2_UF2 RP2350JS

# Where the unix port has no wheel, build it from the source that the Pico image came from.
if [[ -z ${MICROPYTHON-} && ! -x .venv/bin/micropython ]]; then
    unix=$cache/work/micropython/ports/unix
    make -s -j"$(nproc)" -C "$unix" MICROPY_PY_SSL=0 MICROPY_PY_BTREE=0 MICROPY_PY_FFI=0 \
        FROZEN_MANIFEST="$unix/../../extmod/asyncio/manifest.py"
    export MICROPYTHON=$unix/build-standard/micropython
fi

exec "$@"
