"""Checks what a user gives to Backlight's calls."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .config import Board

BORROWED = True


def one_for_each_level(board: "Board", what: str, values: "Any", highest: "int | float") -> "list[Any]":
    """Returns them as a list. Floats are allowed if `highest` is one."""
    count = len(board.wiring)
    taken = []
    try:
        for _, value in zip(range(count + 1), values):  # noqa: B905  A comprehension takes more stack.
            taken.append(value)
    except TypeError:
        raise ValueError(f"{what} is {values!r}. Give a sequence of {count} numbers.") from None
    if len(taken) != count:
        found = len(taken) if len(taken) < count else "more"
        raise ValueError(f"{board.name} takes {count} {what}, row by row, but got {found}.")
    types = (int, type(highest))
    for index, value in enumerate(taken):
        if type(value) not in types or not 0 <= value <= highest:
            kind = "a number" if float in types else "an int"
            raise ValueError(f"{what}[{index}] is {value!r}. Use {kind} from 0 to {int(highest)}.")
    return taken
