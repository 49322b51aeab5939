"""Saved settings: one versioned JSON file, replaced in one step. docs/repl.md gives the format."""

import json
import os
from array import array

from .config import TUNING, Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Sequence

    from .lifecycle import Lifecycle

BORROWED = True

FORMAT = 1
FILE = "settings.json"
_DRAFT = "settings.tmp"
_MAX_BYTES = 16_000
_OPTIONS = TUNING + ("zone_map", "brightness")


def _identity(board: "Board") -> "dict[str, Any]":
    identity = {name: getattr(board, name) for name in ("name", "chips", "columns", "rows", "colours")}
    identity["part"] = board.part.name
    return identity


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def load(
    board: "Board", path: str = FILE, validate: bool = True
) -> "tuple[dict[str, Any], Sequence[float], list[int]]":
    """Returns changes to the board, gains and addresses: all empty if there is no file."""
    if not _exists(path):
        return {}, [], []
    from .config.values import check_each

    try:
        if os.stat(path)[6] > _MAX_BYTES:
            raise ValueError(f"over {_MAX_BYTES} bytes")
        with open(path, "rb") as file:
            file.seek(3 if file.read(3) == b"\xef\xbb\xbf" else 0)
            saved = json.load(file)
        if saved["format"] > FORMAT:
            problem = f"has format {saved['format']}, from newer firmware. Update the firmware."
        elif saved["board"] != _identity(board):
            problem = "is from another board: {name}, {chips} x {part}, {columns} x {rows}.".format(
                **saved["board"]
            )
        else:
            changes, gains, addresses = saved["options"], saved["gains"], saved["addresses"]
            if saved["format"] != FORMAT or not all(name in _OPTIONS for name in changes.keys()):
                raise ValueError("unknown format or option")
            check_each("gains", gains, (len(board.wiring),), (float, 0, 1))
            check_each("addresses", addresses, (0, board.chips), (int, 0x08, 0x77))
            gains = saved["gains"] = array("f", gains)  # A fifth of the room, which the rules need
            if validate:
                Board(board.options, changes)
            return changes, gains, addresses
    except (ValueError, KeyError, TypeError, AttributeError, OSError, RuntimeError) as error:
        problem = f"is damaged, or does not fit the board file ({type(error).__name__}: {error})."
    raise ValueError(f"{path} {problem}")


def apply(life: "Lifecycle") -> None:
    """A file that does not fit is reported and left alone."""
    try:
        changes, gains, life.addresses = load(life.board)
    except ValueError as error:
        print(f"Warning: {error} It is kept, and not used.")
        life.log.add("settings not used", "file kept", str(error))
        return
    if changes:
        life.board.change(changes)
        life.master.fade(life.board.brightness, 0)
    if gains:
        from .changes import set_gains

        set_gains(life, gains)


def save(
    board: "Board", gains: "Callable[[], list[float]]", brightness: float, addresses: "list[int]"
) -> None:
    """Keeps only the options that were changed at the REPL, so that the board file still rules the rest."""
    options = {name: value for name, value in board.changes.items() if name in _OPTIONS}
    if brightness != board.brightness:
        options["brightness"] = brightness
    found = addresses if board.part.bus == "i2c" and board.addresses is None else []
    _write_draft(
        {
            "format": FORMAT,
            "board": _identity(board),
            "options": options,
            "gains": gains(),
            "addresses": found,
        }
    )
    load(board, _DRAFT, validate=False)  # It must read back; its options are those in use.
    _replace(board, _DRAFT)
    unsaved = sorted(name for name in board.changes if name not in _OPTIONS)
    if unsaved:
        print(f"Saved, but not {', '.join(unsaved)}. To keep those, put them in the board file.")


def _write_draft(saved: "dict[str, Any]") -> None:
    try:
        with open(_DRAFT, "w") as file:
            json.dump(saved, file)
    except OSError as error:
        raise OSError(
            f"Nothing was saved (error {error}). If the flash is full, remove some files."
        ) from None


def adopt(path: str) -> None:
    """Makes a copied file the settings, if it fits board.py. They apply from the next start."""
    if not _exists(path):
        raise ValueError(f"There is no {path}.")
    from .config.stored import load_board

    board = load_board()
    load(board, path)
    _replace(board, path)


def _replace(board: "Board", path: str) -> None:
    try:
        load(board)
    except ValueError:
        number = 1
        while _exists(f"settings.kept{number}.json"):
            number += 1
        os.rename(FILE, f"settings.kept{number}.json")
        print(f"The file that could not be used is now settings.kept{number}.json.")
    os.rename(path, FILE)
