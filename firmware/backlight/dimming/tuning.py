"""Turns the board's options into the whole numbers that the frame works with."""

import math
from array import array

from ..chips.sender import ONE
from . import kernels
from .kernels import WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.sender import Sender
    from ..config import Board

BORROWED = True

_FADING_MS = 400
_TOP_WEIGHT = 128
_NO_CUT = 1 << 29
_DITHER_STEP = 5 << 16  # Five eighths of a count: eight frames visit eight thresholds, far apart in turn.


def new_records(board: "Board") -> "array[int]":
    """With each level's neighbours, and `start_level` as its target."""
    records = array("H", bytes(kernels.BYTES * (len(board.wiring) + 1)))
    side = board.colours * kernels.BYTES
    for level in range(len(board.wiring)):
        row, column = divmod(level // board.colours, board.columns)
        at = level * WORDS
        records[at + kernels.TARGET] = board.start_level
        records[at + kernels.SIDES] = side * (column > 0) | side * (column < board.columns - 1) << 8
        records[at + kernels.UP] = side * board.columns if row > 0 else 0
        records[at + kernels.DOWN] = side * board.columns if row < board.rows - 1 else 0
        records[at + kernels.SLOT] = 1
    return records


def set_stages(board: "Board", parameters: "array[int]") -> None:
    parameters[kernels.SPREAD] = round(board.spread * ONE)
    parameters[kernels.LIFT] = round((1 - board.strength) * ONE)
    parameters[kernels.FLOOR] = round(board.floor * 65535)
    parameters[kernels.MAKE_UP] = round(board.make_up * ONE)
    parameters[kernels.DITHER] = _DITHER_STEP if board.dither else 0
    parameters[kernels.THRESHOLD] = kernels.HALF_COUNT // (8 if board.dither else 1)


def rates(board: "Board", frame_hz: float) -> "tuple[tuple[int, int, int], ...]":
    """RISE, FALL and CUT for each of the pipeline's modes."""

    def rate(ms: float) -> int:
        """The share of the way that one frame goes, for this time constant."""
        return max(round(ONE * (1 - math.exp(-1000 / frame_hz / ms))), 1) if ms else ONE

    raw = rate(board.rise_ms), rate(board.fall_ms), int(board.scene_cut * 65535 * len(board.wiring))
    return raw, (ONE, ONE, _NO_CUT), (rate(_FADING_MS), rate(_FADING_MS), _NO_CUT)


def duties(board: "Board", sender: "Sender") -> "tuple[int, int, list[int]]":
    """The boost in 256ths; in 16384ths, what scanning and `intensity` leave, and each colour's white."""
    share = board.scan_duty if board.phase == "scan" else 1
    share *= sender.intensity() / sender.hardware_intensity()
    white = [round(duty * (ONE // 2)) for duty in board.white_point or (1,)]
    return round(board.boost * 256), round(share * (ONE // 2)), white


def weigh(board: "Board", sender: "Sender", records: "array[int]") -> "tuple[int, float]":
    """Sets each level's slot and weight. Returns the sum of the weights, and the mA that a weight of 1 is."""
    highest = max(max(sender.current_ma(wire) for wire in board.wiring), 0.001)
    weights = 0
    for level, wire in enumerate(board.wiring):
        weight = math.ceil(sender.current_ma(wire) / highest * _TOP_WEIGHT)
        records[level * WORDS + kernels.SLOT] = sender.slot(wire)
        records[level * WORDS + kernels.WEIGHT] = weight
        weights += weight
    return weights, highest * sender.hardware_intensity() / _TOP_WEIGHT


def limit(board: "Board", unit_ma: float, highest: int) -> int:
    """The power limit, in weights."""
    limits = [board.limit_ma, board.limit_w and board.limit_w * 1000 / (board.string_v or 1)]
    return int(min([highest] + [ma / unit_ma for ma in limits if ma]))
