"""The files that an installed board holds."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross
from backlight import config

from backlightctl import paths
from backlightctl.errors import UserError
from backlightctl.install.folding import fold
from backlightctl.install.targets import TARGETS

PACKAGE = "lib/backlight"


def modules() -> list[str]:
    """Return the package's source files, relative to the firmware folder."""
    sources = (paths.FIRMWARE / "backlight").rglob("*.py")
    return sorted(source.relative_to(paths.FIRMWARE).as_posix() for source in sources)


def compile_module(source: Path, name: str, architecture: str) -> bytes:
    """Return a source file as .mpy. Tracebacks will call it `name`."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        folded = Path(folder, "module.py")
        folded.write_text(fold(source.read_text("utf-8")), "utf-8")
        arguments = (f"-march={architecture}", "-s", name, "-o", str(output), str(folded))
        compiler = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise UserError(f"{name} does not compile for {architecture}:\n{complaint.strip()}")
        return output.read_bytes()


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
    architecture = architecture or TARGETS[board.port].architecture
    for name in modules():
        if name.endswith("_thumb.py") and not architecture.startswith("arm"):
            continue
        # The board holds the module's name anyway, and would keep a file name beside it.
        module = name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        compiled = compile_module(paths.FIRMWARE / name, module, architecture)
        files[f"lib/{name.removesuffix('.py')}.mpy"] = compiled
    files["main.py"] = (paths.FIRMWARE / "main.py").read_bytes()
    return files
