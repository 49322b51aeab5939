"""Saved settings: one versioned JSON file, replaced in one step. docs/repl.md gives the format."""

import errno
import json
import os

from micropython import const

from ..arguments import check_number
from ..config import installed
from .changes import checked, checked_gains, options_for

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from ..config import Board

    Contents = tuple[dict[str, Any], array[int] | None, list[int], list[tuple[str, str]]]
    Recalled = tuple[array[int] | None, list[int], list[tuple[str, str, str]]]  # Gains, addresses, events

_FORMAT = const(1)
_FILE = const("settings.json")
_DRAFT = const("settings.tmp")
_MAX_BYTES = const(16_000)
_LIMITS = ("limit_ma", "limit_w")
_KINDS = ("tune", "brightness")  # Of the options that are saved, beside zone_map


def _identity(board: Board) -> dict[str, Any]:
    identity = {name: getattr(board, name) for name in ("name", "chips", "columns", "rows", "colours")}
    return dict(identity, part=board.part.name)


def _saved_options() -> set[str]:
    return set(options_for(*_KINDS) + ["zone_map"])


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def load(board: Board, path: str = _FILE) -> Contents:
    """Returns the board's new attributes, the gains, the addresses and any warnings about the limits.

    A file that cannot be used raises ValueError.
    """
    if not _exists(path):
        return {}, None, [], []
    try:
        if os.stat(path)[6] > _MAX_BYTES:
            raise ValueError(f"over {_MAX_BYTES} bytes")
        with open(path, "rb") as file:
            file.seek(3 if file.read(3) == b"\xef\xbb\xbf" else 0)
            saved = json.load(file)
        if saved["format"] > _FORMAT:
            problem = f"has format {saved['format']}, from newer firmware. Update the firmware."
        elif any(saved["board"][key] != value for key, value in _identity(board).items()):
            problem = "is from another board: {name}, {chips} x {part}, {columns} x {rows}.".format(
                **saved["board"]
            )
        else:
            return _contents(board, saved)
    except (ValueError, KeyError, TypeError, AttributeError, OSError, RuntimeError) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            raise MemoryError from None
        problem = f"is damaged, or does not fit the board file ({type(error).__name__}: {error})."
    raise ValueError(f"{path} {problem}")


def recall(board: Board) -> Recalled:
    """Gives the board its saved options, and returns the rest. A file that does not fit is left alone."""
    try:
        attributes, gains, addresses, warnings = load(board)
    except ValueError as error:
        print(f"Warning: {error} It is kept, and not used.")
        return None, [], [("settings not used", "file kept", str(error))]
    for _, text in warnings:
        print("Warning:", text)
    board.take(attributes)
    if "zone_map" in board.changes:
        board.changes["zone_map"] = table = _as_tuples(board.zone_map)
        board.take({"zone_map": table})
    return gains, addresses, [("saved limit is higher", action, text) for action, text in warnings]


def _as_tuples(table: Any) -> Any:
    """The board keeps its zone map. At 256 zones, tuples take 4 kB less than JSON's lists."""
    return tuple([_as_tuples(each) for each in table]) if type(table) is list else table


def _contents(board: Board, saved: dict[str, Any]) -> Contents:
    changes, addresses = saved["options"], saved["addresses"]
    if saved["format"] != _FORMAT or type(changes) is not dict or changes and set(changes) - _saved_options():
        raise ValueError("unknown format or option")
    gains = checked_gains(board, saved.pop("gains"))  # The checks below need the room of that list.
    if type(addresses) is not list or len(addresses) not in (0, board.chips):
        raise ValueError(f"addresses must be a list of 0 or {board.chips} values")
    for address in addresses:
        check_number("an address", address, 0x08, 0x77)
    warnings = _weigh_limits(board, changes, saved.get("board_limits"))
    return (
        checked(board, changes, _FILE, _KINDS + ("restart",)) if changes else {},
        gains,
        addresses,
        warnings,
    )


def _weigh_limits(
    board: Board, changes: dict[str, Any], then: dict[str, Any] | None
) -> list[tuple[str, str]]:
    """Drops a saved limit that is above the board file's, if the board file's has changed since the save.

    `then` holds the board file's limits at that time. Releases before 0.3 did not save them.
    """
    warnings = []
    for name in _LIMITS:
        now = board.options.get(name)
        if name in changes and now is not None and (changes[name] is None or changes[name] > now):
            text = f"the saved {name}={changes[name]} is above the board file's {now}"
            if then is None:
                warnings.append(("kept", f"{text}, and applies. Use bl.tune({name}={now}) and bl.save()."))
            elif then.get(name) != now:
                del changes[name]
                warnings.append(("not used", f"{text}, which is newer and applies."))
    return warnings


def save(board: Board, gains: list[float], brightness: float, addresses: list[int]) -> None:
    """Keeps only the options that were changed at the REPL, so that the board file still rules the rest."""
    kept = _saved_options() if board.changes else ()  # The table of options takes 12 kB.
    options = {name: value for name, value in board.changes.items() if name in kept}
    if brightness != board.brightness:
        options["brightness"] = brightness
    found = addresses if board.part.bus == "i2c" and board.addresses is None else []
    saved: dict[str, Any] = {
        "format": _FORMAT,
        "board": _identity(board),
        "options": options,
        "gains": gains,
        "addresses": found,
    }
    if any(name in options for name in _LIMITS):
        saved["board_limits"] = {name: board.options.get(name) for name in _LIMITS}
    try:
        with open(_DRAFT, "w") as file:
            json.dump(saved, file)
    except OSError as error:
        raise OSError(
            f"Nothing was saved (error {error}). If the flash is full, remove some files."
        ) from None
    if os.stat(_DRAFT)[6] > _MAX_BYTES:
        raise ValueError(f"Nothing was saved: the settings are over {_MAX_BYTES} bytes. Shorten `name`.")
    gains.clear()  # Makes room to read the old file
    _replace_with(board, _DRAFT)
    unsaved = sorted(name for name in board.changes if name not in kept)
    if unsaved:
        print(f"Saved, but not {', '.join(unsaved)}. To keep those, put them in the board file.")


def adopt(path: str) -> None:
    """Makes a copied file the settings, if it fits board.py. They apply from the next start."""
    if not _exists(path):
        raise ValueError(f"There is no {path}.")
    board = installed()
    load(board, path)
    _replace_with(board, path)


def _replace_with(board: Board, path: str) -> None:
    try:
        load(board)
    except ValueError:
        number = 1
        while _exists(f"settings.kept{number}.json"):
            number += 1
        os.rename(_FILE, f"settings.kept{number}.json")
        print(f"The file that could not be used is now settings.kept{number}.json.")
    os.rename(path, _FILE)
