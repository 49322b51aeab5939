"""Checks what a user gives to Backlight's calls."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .config import Board


def check_number(name: str, value: "Any", lowest: float, highest: float) -> None:
    """Raises ValueError unless it is in the range. It may be a float only if `highest` is one."""
    if type(value) not in (int, type(highest)) or not lowest <= value <= highest:
        kind = "an int" if type(highest) is int else "a number"
        raise ValueError(f"{name}={value!r} is not allowed. Use {kind} from {lowest} to {highest}.")


def one_for_each_level(board: "Board", what: str, values: "Any", highest: float) -> "list[Any]":
    """Returns them as a list, or raises ValueError."""
    count = len(board.wiring)
    taken = []
    try:
        for _, value in zip(range(count + 1), values):  # noqa: B905  An endless iterator must not hang this.
            taken.append(value)
    except TypeError:
        raise ValueError(f"{what} is {values!r}. Give a sequence of {count} numbers.") from None
    if len(taken) != count:
        found = len(taken) if len(taken) < count else "more"
        raise ValueError(f"{board.name} takes {count} {what}, row by row, but got {found}.")
    types = (int, type(highest))
    for index, value in enumerate(taken):
        if type(value) not in types or not 0 <= value <= highest:
            check_number(f"{what}[{index}]", value, 0, highest)
    return taken


def one_zone(board: "Board", column: int, row: int, level: "Any") -> "tuple[int, list[int]]":
    """Returns the index of the zone's first level, and its levels. Bad ones raise ValueError."""
    check_number("column", column, 0, board.columns - 1)
    check_number("row", row, 0, board.rows - 1)
    if board.rgb and not (isinstance(level, (list, tuple)) and len(level) == 3):
        raise ValueError(f"level={level!r} is not allowed on an RGB board. Give (red, green, blue).")
    levels = list(level) if board.rgb else [level]
    for each in levels:
        check_number("level", each, 0, 65535)
    return (row * board.columns + column) * board.colours, levels
