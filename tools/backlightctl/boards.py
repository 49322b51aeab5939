"""Finds a board file by name or path, and validates it with the firmware's own rules."""

import os
import re
import sys
import unicodedata
from pathlib import Path
from typing import Any

from backlight import config
from backlight.config.board_file import SOURCE_MARK

from backlightctl import files
from backlightctl.design import advice, budget
from backlightctl.errors import UserError

MAX_BYTES = 64_000


def shipped() -> list[str]:
    """Return the names of the boards that come with the tool."""
    return sorted(path.stem for path in files.BOARDS.glob("*.py"))


def read(name_or_path: str | Path) -> str:
    """Return the board file as clean text. One that gives no name is named after the file."""
    path = find(str(name_or_path))
    text, encoding = files.read_text_and_encoding(path, MAX_BYTES)
    text = text.rstrip() + "\n"
    # Saved settings go by the name, so a guess at its letters could leave them behind.
    if not encoding.startswith("utf") and re.search(r"(?m)^name\s*=[^#\n]*[^\0-\x7f]", text):
        raise UserError(f"{path}: name has a letter in an unknown code page. Save the file as UTF-8.")
    if not re.search(r"^name\s*=", text, re.MULTILINE):
        name = unicodedata.normalize("NFC", path.stem)
        text += f"name = {name!r}\n"  # At the end, so that errors keep their line numbers.
    return f"{text}{SOURCE_MARK}{repr(path.name)[1:-1]}\n"  # repr() keeps any name on one line.


def load(name_or_path: str | Path) -> config.Board:
    """Return the validated board."""
    return parse(read(name_or_path))


def parse(text: str) -> config.Board:
    """Validate what read() returned."""
    if re.search(r"(?m)^(import|from) (backlight|msl)\b", text):
        raise UserError(
            "That is a program, and not a board file. To simulate it, name a board and add --run FILE."
        )
    try:
        return config.parse(text, _within_budget)
    except ValueError as error:
        raise UserError(str(error)) from None


def _within_budget(options: dict[str, Any]) -> config.Board:
    """The firmware's own checks, and then the budget. Raises ValueError."""
    board = config.Board(options)
    load = budget.of_board(board)
    if not load.fits():
        built, cpu = (" with `make firmware`", ", a higher cpu_mhz") if load.built_image else ("", "")
        raise ValueError(
            f"frame_hz={board.frame_hz} is more than the bus can carry. The highest{built} is "
            f"{load.highest_frame_hz()}. Lower frame_hz, or use a faster bus_hz{cpu} or fewer chips."
        )
    return board


def warn(board: config.Board) -> None:
    """Print the board's warnings on standard error."""
    for warning in advice.warnings(board):
        print(f"Warning: {warning}", file=sys.stderr)


def find(name_or_path: str) -> Path:
    """Return the file of a shipped board, or the user's own."""
    if name_or_path in shipped():
        return files.BOARDS / f"{name_or_path}.py"
    path = os.path.expanduser(name_or_path)  # Not every shell expands the ~ in `make deploy BOARD=~/...`.
    if os.path.exists(path):
        return Path(path)
    if os.path.exists(path + ".py"):
        raise UserError(
            f"There is no board called {name_or_path!r}. For your own file, write {name_or_path}.py."
        )
    raise UserError(
        f"No board file or shipped board is called {name_or_path!r}. "
        f"Give the path of your own file, or one of: {', '.join(shipped())}."
    )
