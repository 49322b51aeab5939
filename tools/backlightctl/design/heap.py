"""Estimates the heap that a board file needs, in kB. The figures are fitted to the emulated Pico's."""

from typing import NamedTuple

from backlight.config import Board

PICO_KB, ESP32_KB = 230, 177

_STOCK_KB, _BUILT_KB, _KB_A_LEVEL, _SECOND_LINK_KB = 161, 59, 0.08, 7
_START_KB, _COMMISSIONING_KB = 5, 25


class Needs(NamedTuple):
    built: float  # In use on the built image. The others are for stock MicroPython.
    in_use: float
    to_start: float
    to_commission: float


def needs(board: Board) -> Needs:
    own_kb = _KB_A_LEVEL * len(board.wiring) + _SECOND_LINK_KB * (board.data_port + (board.in_cs is not None))
    stock_kb = _STOCK_KB + own_kb
    return Needs(_BUILT_KB + own_kb, stock_kb, stock_kb + _START_KB, stock_kb + _COMMISSIONING_KB)
