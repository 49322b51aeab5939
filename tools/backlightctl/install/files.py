"""The files that an installed board holds."""

import functools
import hashlib
import subprocess
import tempfile
from pathlib import Path

import mpy_cross
from backlight import config

from backlightctl.design import budget
from backlightctl.errors import UserError
from backlightctl.files import FIRMWARE
from backlightctl.install.targets import TARGETS

PACKAGES = ("msl", "backlight")


def modules(packages: tuple[str, ...] = PACKAGES) -> list[str]:
    """Return the packages' source files, relative to the firmware folder."""
    sources = [source for package in packages for source in (FIRMWARE / package).rglob("*.py")]
    return sorted(source.relative_to(FIRMWARE).as_posix() for source in sources)


def source_digest() -> str:
    """Return what tells this firmware from any other, for a built image."""
    digest = hashlib.sha256()
    for name in ["boot.py", "main.py", *modules()]:
        digest.update(f"{name}\0{(FIRMWARE / name).read_text(encoding='utf-8')}".encode())
    return digest.hexdigest()


def compile_module(source: Path, name: str, architecture: str) -> bytes:
    """Return a source file as .mpy. Tracebacks will call it `name`."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        options = [f"-march={architecture}", "-s", name, "-o", str(output)]
        compiler = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, text=True)
        complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise UserError(f"{name} does not compile for {architecture}:\n{complaint.strip()}")
        return output.read_bytes()


def _module_name(path: str) -> str:
    """Tracebacks use this for the file's name. The board holds it anyway, which saves 2 kB."""
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


@functools.cache
def _compiled_modules(architecture: str) -> dict[str, bytes]:
    return {
        f"lib/{name.removesuffix('.py')}.mpy": compile_module(
            FIRMWARE / name, _module_name(name), architecture
        )
        for name in modules()
        if architecture.startswith("arm") or not name.endswith("_thumb.py")
    }


def board_files(board_text: str) -> dict[str, bytes]:
    """Return the files that a built image needs to run another board file."""
    return {"dark_pins.txt": config.parse(board_text).dark_pins().encode(), "board.py": board_text.encode()}


def device_files(board_text: str, architecture: str | None = None) -> dict[str, bytes]:
    """Return the files for stock MicroPython by their paths on the board, in the order that is safe to write.

    What keeps the LEDs dark comes first, and main.py, which lights them, comes last. The default
    `architecture` is the usual one for the board's port.
    """
    board = config.parse(board_text)
    if budget.of_board(board).built_image:
        raise UserError(
            f"{board.name} needs the built image: stock MicroPython is too slow for frame_hz="
            f"{board.frame_hz}. Lower frame_hz, or run `make firmware BOARD=...` in a clone."
        )
    files = board_files(board_text) | {"boot.py": (FIRMWARE / "boot.py").read_bytes()}
    files.update(_compiled_modules(architecture or TARGETS[board.port].architecture))
    files["main.py"] = (FIRMWARE / "main.py").read_bytes()
    return files
