"""Test patterns. They bypass spread and smoothing, and keep to the gains and limits."""

import time

from ..arguments import check_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..config import Board

_NAMES = ("walk", "rows", "columns", "checker", "ramp", "window")
_STEP_MS = 400


def show(board: Board, set_levels: Callable[[list[int]], None], name: str, level: int) -> None:
    """The first three move, print where they are, and end dark. The others stay."""
    if name not in _NAMES:
        raise ValueError(f"pattern {name!r} is not known. Use one of: {', '.join(_NAMES)}.")
    check_number("level", level, 0, 65535)
    columns, rows, colours = board.columns, board.rows, board.colours
    count = len(board.wiring)

    def paint(share: Callable[[int, int], float]) -> None:
        places = (divmod(index // colours, columns) for index in range(count))
        set_levels([int(level * share(*place)) for place in places])

    if name == "checker":
        return paint(lambda row, column: (row + column + 1) % 2)
    if name == "ramp":
        return paint(lambda row, column: (column + 1) / columns)
    if name == "window":
        return paint(lambda row, column: _is_central(row, rows) and _is_central(column, columns))
    try:
        for step in range({"walk": count, "rows": rows, "columns": columns}[name]):
            if name == "walk":
                set_levels([level * (index == step) for index in range(count)])
                row, column = divmod(step // colours, columns)
                chip, string = divmod(board.wiring[step], 16)
                print(f"row {row} column {column}:", "empty" if chip < 0 else f"chip {chip} string {string}")
            else:
                paint(lambda row, column: (row if name == "rows" else column) == step)  # noqa: B023
                print(name[:-1], step)
            time.sleep_ms(_STEP_MS)
    finally:
        paint(lambda row, column: 0)


def _is_central(index: int, size: int) -> bool:
    return size // 3 <= index < size - size // 3
