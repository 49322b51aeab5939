"""Builds MicroPython for a Pico or a Pico 2 with the firmware and a board file frozen in."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from backlightctl import UserError, boards
from backlightctl.files import FIRMWARE, write_file
from backlightctl.install import files, image

HERE = Path(__file__).parent
UF2_FAMILIES = {"RPI_PICO": "0xe48bff56", "RPI_PICO2": "0xe48bff59"}
PICO2_MAX_MHZ = 150
PROGRAMS = ("arm-none-eabi-gcc", "arm-none-eabi-g++", "cmake", "make", "cc")
GET_PROGRAMS = """\
On Debian or Ubuntu:
  sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib \\
      cmake build-essential
On macOS:
  brew install cmake gcc-arm-embedded"""
GET_SOURCE = """\
Get it like this, and add MPY_DIR=micropython:
  git clone --depth 1 --branch v1.25.0 https://github.com/micropython/micropython
  make -C micropython/ports/rp2 submodules"""

# MicroPython runs a frozen boot.py or main.py in place of the file system's. This gives the user's the say.
SCRIPT = """\
try:  # A sender may be streaming already, and a colour of 3 would be a Ctrl-C.
    import micropython

    micropython.kbd_intr(-1)
    import time

    time.sleep_ms(0)
except KeyboardInterrupt:
    pass

import os

if "{name}" in os.listdir("/"):
    with open("/{name}") as _file:
        _script = compile(_file.read(), "{name}", "exec")
    micropython.kbd_intr(3)
    exec(_script)
else:
{ours}"""


def build(board_file: str, output: Path, source: str = "", mpy_board: str = "RPI_PICO") -> None:
    text = boards.read(board_file)
    board = boards.parse(text)
    boards.warn(board)
    if board.port != "rp2":
        raise UserError(
            f"{board.name} is for an {board.port}, and this builds for a Pico. Use `make deploy`."
        )
    if mpy_board not in UF2_FAMILIES:
        raise UserError(f"MPY_BOARD={mpy_board} is not known. Use {' or '.join(UF2_FAMILIES)}.")
    if mpy_board == "RPI_PICO2" and board.cpu_mhz > PICO2_MAX_MHZ:
        raise UserError(f"cpu_mhz={board.cpu_mhz} is above a Pico 2's rating. Use {PICO2_MAX_MHZ} or less.")
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        raise UserError(f"The build needs {', '.join(missing)}. {GET_PROGRAMS}")
    micropython = _find_source(source)

    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "msl-backlight"
    work = cache / f"{mpy_board}-{hashlib.sha256(bytes(micropython)).hexdigest()[:8]}"
    _stage(work / "board", text)
    options = [f"-DMICROPY_BOARD={mpy_board}", f"-DMICROPY_BOARD_DIR={work / 'board'}"]
    options += ["-DPICO_NO_PICOTOOL=1", "-DPICO_BUILD_DOCS=0"]  # uf2conv.py makes the UF2.
    _run("cmake", "-S", micropython / "ports" / "rp2", "-B", work, *options)
    _run("make", "-s", f"-j{os.cpu_count()}", "-C", work)
    uf2 = work / "firmware.uf2"
    convert = ["-c", "-f", UF2_FAMILIES[mpy_board], "-b", "0x10000000", "-o", uf2, work / "firmware.bin"]
    _run(sys.executable, micropython / "tools" / "uf2conv.py", *convert)
    image.architecture(uf2)  # Refuses an image that reaches into the file system
    output.parent.mkdir(parents=True, exist_ok=True)
    write_file(output, uf2.read_bytes())


def _find_source(given: str) -> Path:
    if not given:
        fetch = subprocess.run([HERE / "fetch_source.sh"], stdout=subprocess.PIPE, text=True)
        if fetch.returncode:
            raise UserError(f"MicroPython's source could not be fetched from Debian. {GET_SOURCE}")
        given = fetch.stdout.strip()
    source = Path(given).expanduser().resolve()
    for needed in ("ports/rp2/CMakeLists.txt", "lib/pico-sdk/pico_sdk_init.cmake", "lib/tinyusb/src"):
        if not (source / needed).exists():
            raise UserError(f"{source} is not MicroPython's whole source: it lacks {needed}. {GET_SOURCE}")
    return source


def _stage(folder: Path, board_text: str) -> None:
    frozen = folder / "frozen"
    shutil.rmtree(frozen, ignore_errors=True)
    for name in files.modules():
        (frozen / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(FIRMWARE / name, frozen / name)
    for name in ("boot.py", "main.py"):
        ours = textwrap.indent((FIRMWARE / name).read_text(), "    ")
        (frozen / name).write_text(SCRIPT.format(name=name, ours=ours))
    facts = f"BOARD = {board_text!r}\nDIGEST = {files.source_digest()!r}\n"
    (frozen / "built_image.py").write_text(facts, encoding="utf-8")
    for name in ("mpconfigboard.cmake", "manifest.py"):
        shutil.copy(HERE / name, folder)


def _run(*command: object) -> None:
    words = list(map(str, command))
    # The BOARD that make passes down is ours, and not MicroPython's.
    environment = {name: value for name, value in os.environ.items() if name not in ("BOARD", "MAKEFLAGS")}
    done = subprocess.run(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        raise UserError(f"{done.stdout}\n{words[0]} failed, for the reason above.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("board", metavar="BOARD")
    board = parser.parse_args().board
    try:
        output = Path("build", f"{boards.find(board).stem}.uf2")
        print("Building. The first time takes some minutes.", flush=True)
        build(board, output, os.environ.get("MPY_DIR", ""), os.environ.get("MPY_BOARD") or "RPI_PICO")
    except UserError as error:
        sys.exit(str(error))
    print(f"Wrote {output}. Hold BOOTSEL while you plug the board in, then copy this file to its drive.")


if __name__ == "__main__":
    main()
