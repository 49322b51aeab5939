"""Which string lights which zone."""

from . import EMPTY
from .values import MAX_STRINGS, SEQUENCE, check, check_each

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

    from .options import Options

_ORDERS = ("rows", "serpentine", "columns", "serpentine_columns")


def fill_in(board: "Options", _given: object) -> None:
    """Sets `wiring`: chip << 4 | string for each channel: row by row, and R, G, B within a zone."""
    wired = _wired_strings(board)
    if isinstance(board.zone_map, str):
        board.wiring = _in_order(board, board.zone_map, wired)
    else:
        board.wiring = _from_table(board, board.zone_map)


def _wired_strings(board: "Options") -> "Sequence[int]":
    """How many strings are wired on each chip."""
    given, most = board.strings_per_chip, len(board.part.strings)
    if given is None:
        return [most] * board.chips
    if isinstance(given, int):
        check("strings_per_chip", given, (int, board.colours, most))
        return [given] * board.chips
    check_each("strings_per_chip", given, (board.chips,), (int, 0, most))
    return given


def _in_order(board: "Options", order: str, wired: "Sequence[int]") -> "tuple[int, ...]":
    if order not in _ORDERS:
        raise ValueError(f"zone_map={order!r} is not known. Use a table, or one of: {', '.join(_ORDERS)}.")
    columns, rows, colours = board.columns, board.rows, board.colours
    # The strings in the order that they are wired. An RGB zone never spans two chips.
    chain = [
        chip << 4 | string
        for chip, count in enumerate(wired)
        for string in board.part.strings[: count - count % colours]
    ]
    if columns * rows * colours > len(chain):
        limited = "" if board.strings_per_chip is None else f" with strings_per_chip={board.strings_per_chip}"
        raise ValueError(
            f"columns={columns} x rows={rows} is {columns * rows} zones, but chips={board.chips} "
            f"{board.part.name}{limited} drive {len(chain) // colours}. Correct columns, rows or chips, "
            "or give zone_map a table with None for each empty zone."
        )
    wires: list[int] = []
    for row in range(rows):
        for column in range(columns):
            line, along, length = (column, row, rows) if "columns" in order else (row, column, columns)
            if "serpentine" in order and line % 2:
                along = length - 1 - along
            first = (line * length + along) * colours
            wires += chain[first : first + colours]
    return tuple(wires)


def _from_table(board: "Options", table: "Sequence[Sequence[Any]]") -> "tuple[int, ...]":
    if board.columns * board.rows * board.colours > MAX_STRINGS:
        raise ValueError(
            f"columns={board.columns} x rows={board.rows} is too many zones. "
            f"The limit is {MAX_STRINGS // board.colours}, empty ones included."
        )
    _need_length("zone_map", table, board.rows, "rows")
    wires: list[int] = []
    for row, zones in enumerate(table):
        _need_length(f"zone_map[{row}]", zones, board.columns, "zones, with None for any holes")
        for column, zone in enumerate(zones):
            where = f"zone_map[{row}][{column}]"
            pairs = zone if board.rgb and zone is not None else [zone] * board.colours
            _need_length(where, pairs, board.colours, "(chip, string) pairs: red, green and blue")
            for pair in pairs:
                wire = EMPTY if pair is None else _wire(board, where, pair)
                if wire != EMPTY and wire in wires:
                    first = divmod(wires.index(wire) // board.colours, board.columns)
                    raise ValueError(
                        f"{where}={pair} is a duplicate of zone_map[{first[0]}][{first[1]}]. "
                        "Use each string once."
                    )
                wires.append(wire)
    if max(wires) == EMPTY:
        raise ValueError("zone_map has only empty zones. Give one a (chip, string).")
    return tuple(wires)


def _wire(board: "Options", where: str, pair: "Any") -> int:
    _need_length(where, pair, 2, "numbers: (chip, string)")
    chip, string = pair
    if type(chip) is not int or not 0 <= chip < board.chips:
        raise ValueError(f"{where}={pair} names no chip. Use 0 to {board.chips - 1}.")
    if type(string) is not int or string not in board.part.strings:
        raise ValueError(
            f"{where}={pair} names no string of the {board.part.name}. Use {board.part.strings}."
        )
    return chip << 4 | string


def _need_length(where: str, value: "Any", length: int, what: str) -> None:
    if not isinstance(value, SEQUENCE) or len(value) != length:
        found = f"has {len(value)} entries" if isinstance(value, SEQUENCE) else f"is {value!r}"
        raise ValueError(f"{where} {found}. Give it {length} {what}.")
