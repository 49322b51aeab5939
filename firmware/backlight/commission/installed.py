"""The board file that is installed on this MCU."""

import sys

import micropython
from machine import Timer

from ..board import BUILT_IN_BOARD, require
from ..config import Board, parse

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
