"""From target levels to counts on the bus: spread, smooth, trim, limit, quantise, send."""

import math
from array import array
from time import ticks_diff, ticks_us

import micropython
from micropython import const

from ..config import EMPTY
from ..faults.log import COUNTER_MASK
from . import kernels as k
from .kernels import ONE, WORDS, copy_words, limit, load, quantise, shape, smooth

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board
    from .brightness import Brightness
    from .output import Output

# What happens to loaded levels. Gains and limits always apply.
RAW = const(0)  # Every stage
FILTERED = const(1)  # No strength, floor, spread or smoothing
FADING = const(2)  # As FILTERED, but the levels are reached slowly

_JITTER_US = const(1300)  # Other callbacks can keep a picture waiting for this long.
_FADING_MS = const(400)
_MOST_WEIGHTS = const(32768)  # Their sum, times a level, has to fit in 31 bits.
_NO_LIMIT = const(60_000)  # Well above the sum of all weights, and within the kernels' 31 bits
_NO_CUT = const(1 << 29)
_DITHER_STEP = const(5 << 16)  # Five eighths of a count, so that eight frames visit eight thresholds


class Pipeline:
    """One bank of levels. kernels.py explains `records` and `parameters`.

    The first group of methods runs for every picture, and does not allocate. The second takes in settings.
    """

    def __init__(self, board: Board, brightness: Brightness, gains: array[int], output: Output) -> None:
        self.output = output
        self.mode = FILTERED
        self.fresh = False  # A picture was loaded, and no frame has shown it yet.
        self.replaced = 0  # Counts the pictures that offer() replaced before they were shown
        self.currents = array("f")  # What weigh() last took in
        self._board = board
        self._brightness = brightness
        self._gains = gains
        self._count = count = len(board.wiring)
        self.records = _new_records(board)
        self.parameters = array("i", bytes(4 * k.PARAMETERS))
        self._rates: tuple[tuple[int, int, int], ...] = ((0, 0, 0),) * 3  # RISE, FALL and CUT for each mode
        self.dead = bytearray(count)  # 1 for each channel that its neighbours make up for
        self._waiting = array("H", bytes(2 * count))  # See offer().
        self._waiting_mode = RAW
        self._ran_us = ticks_us()
        self._near_edge_us = 0  # From this long after a frame, the next edge is near.
        self._has_waiting = self._has_dead = self._moving = self._must_reshape = False
        self._unit_ma = 0.0  # The current of a weight of 1
        self._weights = 0  # Their sum
        self._limit = _NO_LIMIT  # The power limit, in weights
        self._boost = 256  # In 256ths
        self._share = 0  # What scanning and `intensity` leave of the duty, in 16384ths

    # For every picture

    @micropython.native  # No frame cuts into native code, so none sees half of a picture.
    def load(self, levels: array[int], mode: int) -> None:
        """Takes a picture, and runs the stages that need not wait for the PHI edge."""
        if mode != self.mode:
            self._set_mode(mode)
        load(self.records, 0, levels, self.parameters)
        self._shape()
        self.fresh = self._moving = True
        self._has_waiting = False

    @micropython.native
    def offer(self, levels: array[int], mode: int) -> array[int]:
        """Takes a picture of a stream, and returns the buffer to use for the next.

        While a sender's pictures come close to the PHI edge, some just make it and some just miss. So one
        that comes that close, behind one that missed, takes the edge after. Otherwise the newest wins.
        """
        if self.fresh and ticks_diff(ticks_us(), self._ran_us) > self._near_edge_us and self.output.panel.lit:
            replaces = self._has_waiting
            levels, self._waiting = self._waiting, levels
            self._waiting_mode, self._has_waiting = mode, True
        else:
            replaces = self.fresh
            self.load(levels, mode)
        if replaces:
            self.replaced = self.replaced + 1 & COUNTER_MASK
        return levels

    @micropython.native
    def _shape(self) -> None:
        if self.mode == RAW:
            shape(self.records, 0, self.parameters)
        else:
            copy_words(self.records, k.SHAPED, WORDS, self.records, k.TARGET, WORDS, self._count)
        if self._has_dead:
            k.make_up(self.records, self.parameters, self.dead, self._count)

    @micropython.native
    def run(self) -> None:
        """The frame's part: smooths, limits, quantises and sends, unless nothing moves."""
        self._ran_us = ticks_us()
        if not self._moving:
            return
        if self._must_reshape:
            self._shape()
            self._must_reshape = False
        records, parameters, output = self.records, self.parameters, self.output
        self._moving = smooth(records, 0, parameters)
        limit(parameters)
        quantise(records, parameters, output.images, output.marks)
        output.send()
        self.fresh = False
        if self._has_waiting:
            self.load(self._waiting, self._waiting_mode)

    def repeat(self) -> None:
        """Makes the next frame do all its work again."""
        self._must_reshape = self._moving = True

    def rescale(self) -> None:
        """Takes in the master brightness."""
        peak = self._brightness.duty(self._boost) * self._share >> 14
        self.output.choose_period(peak)
        parameters, period = self.parameters, self.output.period
        parameters[k.SCALE] = (self._brightness.duty(256) * self._share >> 14) * period >> 12
        parameters[k.PEAK] = peak * period >> 12
        # Rounding may add a count to every level, and the true period may be a count shorter.
        parameters[k.BUDGET] = max(self._limit * (period - 1) - self._weights, 0)
        self._moving = True

    # Settings

    def lay_out(self) -> None:
        """Takes in the zone map."""
        output, wiring = self.output, self._board.wiring
        self.parameters[k.BYTE_BLOCK] = output.first_slot if self._board.part.family == "pwm8" else 0
        for channel, wire in enumerate(wiring):
            self.records[channel * WORDS + k.SLOT] = output.slot(wire)

    def weigh(self, currents: array[float]) -> None:
        """Like set_stages(), after taking in each channel's mean mA at full duty for the power limit."""
        unit_ma = max(max(currents), 0.001) / (_MOST_WEIGHTS // max(self._count, 256))
        weights = array("H", (math.ceil(ma / unit_ma - 0.001) for ma in currents))
        total = sum(weights)
        with self.output.panel.guard:
            copy_words(self.records, k.WEIGHT, WORDS, weights, 0, 1, self._count)
            self.currents, self._unit_ma, self._weights = currents, unit_ma, total
            self.set_stages()

    def set_stages(self) -> None:
        """Takes in the options that bl.tune() changes. Keep frames out meanwhile."""
        board, parameters = self._board, self.parameters
        parameters[k.SPREAD] = round(board.spread * ONE)
        parameters[k.LIFT] = round((1 - board.strength) * ONE)
        parameters[k.FLOOR] = round(board.floor * 65535)
        parameters[k.MAKE_UP] = round(board.make_up * ONE)
        parameters[k.DITHER] = _DITHER_STEP if board.dither else 0
        parameters[k.THRESHOLD] = k.HALF_COUNT // (8 if board.dither else 1)
        raw = self._rate(board.rise_ms), self._rate(board.fall_ms), int(board.scene_cut * 65535 * self._count)
        self._rates = raw, (ONE, ONE, _NO_CUT), (self._rate(_FADING_MS), self._rate(_FADING_MS), _NO_CUT)
        self._set_mode(self.mode)

        period_us = self.output.panel.plan.phi_period_us
        self._near_edge_us = max(period_us - _JITTER_US, period_us >> 1)

        self._boost = round(board.boost * 256)
        share = (board.scan_duty if board.phase == "scan" else 1) * self.output.count_intensity()
        self._share = round(share * (1 << 14))
        limits_ma = (board.limit_ma, board.limit_w and board.limit_w * 1000 / (board.string_v or 1))
        self._limit = int(min([_NO_LIMIT] + [ma / self._unit_ma for ma in limits_ma if ma]))
        self.rescale()
        self.repeat()

    def _rate(self, ms: float) -> int:
        """The share of the way that one frame goes, for this time constant."""
        return max(round(ONE * (1 - math.exp(-1000 / self.output.panel.plan.phi_hz / ms))), 1) if ms else ONE

    def _set_mode(self, mode: int) -> None:
        parameters = self.parameters
        parameters[k.RISE], parameters[k.FALL], parameters[k.CUT] = self._rates[mode]
        parameters[k.JUMP] = 0
        self.mode = mode

    def trim(self, channel: int) -> None:
        """Takes in a channel's gain and white point, and whether it has a string that works."""
        board, gain = self._board, self._gains[channel]
        wire = board.wiring[channel]
        strings, bit = self.output.panel.strings, 1 << (wire & 15)
        dead = wire == EMPTY or strings.made_up_for(wire >> 4) & bit != 0
        if board.white_point:
            gain = round(gain * board.white_point[channel % 3])
        # An open string keeps its pulse, so that it lights, and is seen to, as soon as it can.
        self.records[channel * WORDS + k.GAIN] = (
            gain if wire != EMPTY and strings.working(wire >> 4) & bit else 0
        )
        if self.dead[channel] != dead:
            self.dead[channel] = dead
            self._has_dead = b"\1" in self.dead
        self._must_reshape = self._moving = True

    # For the status

    def column(self, word: int) -> array[int]:
        """One word of every record, such as kernels.TARGET."""
        column = array("H", bytes(2 * self._count))
        copy_words(column, 0, 1, self.records, word, WORDS, self._count)
        return column

    def limit_load(self, colour: int) -> int:
        """In thousandths: the share of the limit that this colour would draw with every zone at full."""
        if self._limit >= _NO_LIMIT:
            return 0
        records, step = self.records, WORDS * self._board.colours
        weights = sum(
            records[at + k.GAIN] * records[at + k.WEIGHT] >> 7
            for at in range(colour * WORDS, self._count * WORDS, step)
        )
        return int(1000 * (weights / 256) * (self.parameters[k.SCALE] / 8) / (self.parameters[k.BUDGET] or 1))

    def boost_thousandths(self) -> int:
        return 1000 * (self.parameters[k.PEAK] + 1) // (self.parameters[k.SCALE] + 1)

    def current_ma(self) -> float:
        """The mean current of all strings together, in the last frame."""
        return float(
            k.weighted_counts(self.parameters) / self.output.period * self._unit_ma * self._board.gate
        )


def _new_records(board: Board) -> array[int]:
    """With each channel's neighbours, and `start_level` as its target."""
    # Made from a range and then zeroed, because bytes() would need a second block as large.
    records = array("H", range(WORDS * (len(board.wiring) + 1)))
    copy_words(records, 0, 1, records, 0, 0, len(records))
    side = board.colours * k.BYTES
    for channel in range(len(board.wiring)):
        row, column = divmod(channel // board.colours, board.columns)
        at = channel * WORDS
        records[at + k.TARGET] = board.start_level
        records[at + k.SIDES] = side * (column > 0) | side * (column < board.columns - 1) << 8
        records[at + k.UP] = side * board.columns if row > 0 else 0
        records[at + k.DOWN] = side * board.columns if row < board.rows - 1 else 0
        records[at + k.SLOT] = 1  # Any slot but 0, which ends the records, until lay_out()
    return records
