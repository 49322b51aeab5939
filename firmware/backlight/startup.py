"""From board.py and the saved settings to a running Backlight."""

from .config import load_board
from .hardware import identity
from .hardware.heap import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Board
    from .controller import Backlight

BORROWED = True

_DARK_PINS = "dark_pins.txt"


def start(bl: "Backlight | None") -> "Backlight":
    """An earlier `bl` is used again: the user's must stay the one that holds the pins."""
    with Borrowed():
        board = load_board()
    identity.require(board.port, board.mcu.min_version)
    for warning in board.warnings:
        print("Warning:", warning)
    from .controller import Backlight

    if bl:
        bl._take_board(board)
    else:
        bl = Backlight(board)
    bl.load_settings()
    try:
        bl.start()
    finally:
        _note_dark_pins(board)
    return bl


def _note_dark_pins(board: "Board") -> None:
    """For boot.py, which must find EN even when board.py is broken or half copied."""
    text = " ".join(str(pin) for pin in (board.en, board.supply_en) if pin is not None)
    try:
        with open(_DARK_PINS) as file:
            if file.read().split() == text.split():
                return
    except OSError:
        pass
    with open(_DARK_PINS, "w") as file:
        file.write(text)
