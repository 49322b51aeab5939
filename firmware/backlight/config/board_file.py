"""Runs the text of a board file."""

import gc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar

    T = TypeVar("T")

BORROWED = True


def load(text: str, validate: "Callable[[dict[str, Any]], T]") -> "T":
    """Validates the options that it sets. Modules, and names that start with _, are its own business."""
    text = text.lstrip("\ufeff")
    names: dict[str, Any] = {}
    try:
        exec(compile(text, "board.py", "exec"), names)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # An exit would be a soft reset, again and again.
        from .blame import for_running

        raise for_running(text, error) from None
    options = {
        name: value
        for name, value in names.items()
        if not name.startswith("_") and type(value) is not type(gc)
    }
    try:
        return validate(options)
    except ValueError as error:
        from .blame import for_option

        raise for_option(text, str(error).replace(f"{options.get('name', 'board')}: ", "", 1)) from None
