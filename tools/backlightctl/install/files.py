"""The files that an installed board holds."""

import functools
import subprocess
import tempfile
from pathlib import Path

import mpy_cross
from backlight import config

from backlightctl import paths
from backlightctl.errors import UserError
from backlightctl.install import shrink
from backlightctl.install.targets import TARGETS

PACKAGE = "lib/backlight"
_PUBLIC = ("backlight/__init__.py", "backlight/controller.py")


def modules() -> list[str]:
    """Return the package's source files, relative to the firmware folder."""
    sources = (paths.FIRMWARE / "backlight").rglob("*.py")
    return sorted(source.relative_to(paths.FIRMWARE).as_posix() for source in sources)


def compile_module(source: Path, name: str, architecture: str, text: str | None = None) -> bytes:
    """Return a source file, or this text in its place, as .mpy. Tracebacks will call it `name`."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        options = [f"-march={architecture}", "-s", name, "-o", str(output)]
        if text is not None:
            options.append("-O3")  # Leaves out the line numbers, which are not the source's, and take 3 kB.
            source = Path(folder, "module.py")
            source.write_text(text, "utf-8")
        compiler = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, text=True)
        complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise UserError(f"{name} does not compile for {architecture}:\n{complaint.strip()}")
        return output.read_bytes()


@functools.cache
def _compiled_modules(architecture: str) -> dict[str, bytes]:
    sources = {name: (paths.FIRMWARE / name).read_text("utf-8") for name in modules()}
    compiled = {}
    for name, text in shrink.shrink(sources, _PUBLIC).items():
        if architecture.startswith("arm") or not name.endswith("_thumb.py"):
            # The board holds the module's name anyway, and would keep a file name beside it.
            module = compile_module(paths.FIRMWARE / name, shrink.module_name(name), architecture, text)
            compiled[f"lib/{name.removesuffix('.py')}.mpy"] = module
    return compiled


def device_files(board_text: str, architecture: str | None = None) -> dict[str, bytes]:
    """Return the contents of each file by its path on the board, in the order that is safe to write.

    What keeps the LEDs dark comes first, and main.py, which lights them, comes last. The default
    `architecture` is the usual one for the board's port.
    """
    board = config.parse(board_text)
    dark_pins = " ".join(str(pin) for pin in (board.en, board.supply_en) if pin is not None)
    files = {
        "dark_pins.txt": dark_pins.encode(),
        "boot.py": (paths.FIRMWARE / "boot.py").read_bytes(),
        "board.py": board_text.encode(),
    }
    files.update(_compiled_modules(architecture or TARGETS[board.port].architecture))
    files["main.py"] = (paths.FIRMWARE / "main.py").read_bytes()
    return files
