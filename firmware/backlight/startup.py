"""From board.py and the saved settings to a running Backlight."""

import sys

import micropython
from machine import Timer

from .config.stored import load_board
from .hardware import identity
from .hardware.heap import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Board
    from .controller import Backlight

BORROWED = True

_DARK_PINS = "dark_pins.txt"
_HUNG_MS = 15_000


def start(bl: "Backlight | None") -> "Backlight":
    """An earlier `bl` is used again: the user's must stay the one that holds the pins."""
    board = _load_board()
    identity.require(board.port, board.mcu.min_version)
    for warning in board.warnings:
        print("Warning:", warning)
    from .controller import Backlight

    if board.port != "rp2":  # An ESP32 has room for native code only until its heap has grown.
        __import__("backlight.link.rgb")
    had_data_port = bool(bl and bl._life.link)
    if bl:
        if had_data_port:
            bl._life.link.close()
        bl._take_board(board)
    else:
        bl = Backlight(board)
    try:
        bl.load_settings()
        if had_data_port and board.data_port:  # First, so that it answers even if the start fails
            from .link.setup import open_link

            open_link(bl._life)
        _note_dark_pins(board)
        bl.start()
    except BaseException:  # The caller gets no `bl` to switch off.
        bl.stop()
        raise
    return bl


def free_board(bl: "Backlight | None") -> "Board":
    """For probe() and selftest(), which drive the pins themselves."""
    if not bl:
        return load_board()
    if bl._life.machinery:
        bl.stop()
        print("The backlight is stopped; bl.on() starts it again.")
    return bl.board


def _load_board() -> "Board":
    """main.py has turned Ctrl-C off. If the board file never ends, it must come back."""
    timer = Timer(-1 if sys.platform == "rp2" else 1)
    timer.init(mode=Timer.ONE_SHOT, period=_HUNG_MS, callback=lambda _: micropython.kbd_intr(3))
    try:
        with Borrowed():
            return load_board()
    except SystemExit:  # It would be a soft reset, again and again.
        raise ValueError("The board file calls exit(). Remove that.") from None
    finally:
        timer.deinit()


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
