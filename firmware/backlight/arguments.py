"""Checks what a user gives to Backlight's calls."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .config import Board

BORROWED = True


def one_for_each_level(board: "Board", what: str, values: "Any", highest: "int | float") -> "list[Any]":
    """Returns them as a list. Floats are allowed if `highest` is one."""
    count = len(board.wiring)
    try:
        values = [value for _, value in zip(range(count + 1), values)]  # noqa: B905
    except TypeError:
        raise ValueError(f"{what} is {values!r}. Give a sequence of {count} numbers.") from None
    if len(values) != count:
        found = len(values) if len(values) < count else "more"
        raise ValueError(f"{board.name} takes {count} {what}, row by row, but got {found}.")
    types = (int, type(highest))
    for index, value in enumerate(values):
        if type(value) not in types or not 0 <= value <= highest:
            kind = "a number" if float in types else "an int"
            raise ValueError(f"{what}[{index}] is {value!r}. Use {kind} from 0 to {int(highest)}.")
    return values  # type: ignore[no-any-return]
