"""From board.py and the saved settings to a running Backlight."""

import sys

import micropython
from machine import Timer

from ..board import BUILT_IN_BOARD, require
from ..config import Board, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..controller import Backlight

_DARK_PINS = "dark_pins.txt"
_HUNG_MS = 15_000


def load_board() -> Board:
    """Reads board.py. main.py has turned Ctrl-C off, so a timer turns it on in case the file never ends."""
    try:
        with open("board.py") as file:
            text = file.read()
    except OSError:
        text = BUILT_IN_BOARD
        if not text:
            raise ValueError("There is no board.py. Install one with `backlightctl deploy BOARD`.") from None
    timer = Timer(-1 if sys.platform == "rp2" else 1)
    timer.init(mode=Timer.ONE_SHOT, period=_HUNG_MS, callback=lambda _: micropython.kbd_intr(3))
    try:
        board = parse(text)
    finally:
        timer.deinit()
    require(board.mcu)
    return board


def build(board: Board, earlier: Backlight | None) -> Backlight:
    """The user may still hold an earlier Backlight, so that must stay the one object that drives the pins."""
    for warning in board.warnings:
        print("Warning:", warning)
    if earlier:
        earlier._take_board(board)
        return earlier
    from ..controller import Backlight

    return Backlight(board)


def free_board(bl: Backlight | None) -> Board:
    """For probe() and selftest(), which drive the pins themselves."""
    if not bl:
        return load_board()
    bl._need_stack()
    if bl._sequencer.state != "stopped":
        bl.stop()
        print("The backlight is stopped; bl.on() starts it again.")
    return bl.board


def start(bl: Backlight, keep_trying: bool) -> None:
    """If this fails, the caller gets no `bl` to switch off. So it is stopped here."""
    try:
        bl.load_settings()
        _note_dark_pins(bl.board)
        bl._start(keep_trying)
        if bl.state == "waiting":
            print(f"The backlight is dark, and keeps trying while it serves. {bl._sequencer.failure}")
    except BaseException:
        bl.stop()
        raise


def _note_dark_pins(board: Board) -> None:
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
