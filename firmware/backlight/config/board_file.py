"""Runs the text of a board file."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BORROWED = True


def run(text: str, file_name: str) -> "dict[str, Any]":
    """The options that it sets. Modules, and names that start with _, are its own business."""
    names: dict[str, Any] = {}
    try:
        exec(compile(text[1:] if text.startswith("\ufeff") else text, file_name, "exec"), names)
    except Exception as error:
        raise ValueError(
            f"The board file does not run: {type(error).__name__}: {error}. Correct it."
        ) from None
    return {name: value for name, value in names.items() if name[0] != "_" and type(value) is not type(sys)}
