"""A simulated board for the unchanged firmware: stand-in modules, virtual time and chip models."""

from .rig import Rig
from .standin.console import Hang
from .standin.modules import install

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["Hang", "Rig", "board_options", "install"]


def board_options(path: str) -> "dict[str, Any]":
    """What a board file says, unchecked."""
    options: dict[str, Any] = {}
    with open(path) as file:
        exec(file.read(), options)
    return {name: value for name, value in options.items() if not name.startswith("_")}
