"""From target levels to counts on the bus: spread, smooth, trim, limit, quantise, send."""

import math
from array import array

import micropython

from ..chips.sender import ONE
from . import kernels
from .kernels import WORDS, limit, quantise_bytes, quantise_words, smooth
from .neighbours import dead_and_neighbours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.drivers import Drivers
    from ..chips.sender import Sender
    from .master import Master

# What happens to loaded levels. Gains and limits always apply.
RAW = 0  # Every stage
FILTERED = 1  # No strength, floor, spread or smoothing
FADING = 2  # The same, but reached slowly

_FADING_MS = 400
_TOP_WEIGHT = 128
_NO_LIMIT = 60_000  # Well above the weights of 256 levels, and within the kernels' 31 bits
_DITHER_STEP = 5 << 16  # Five eighths of a count: eight frames visit eight thresholds, far apart in turn.


class Pipeline:
    """load(), rescale() and run() do not allocate. `fresh` is set from a load until its frame."""

    def __init__(self, drivers: "Drivers", sender: "Sender", master: "Master", gains: "array[int]") -> None:
        board = drivers.board
        self.sender = sender
        self.mode = FILTERED
        self.fresh = False
        self._drivers = drivers
        self._master = master
        self._gains = gains
        self._count = len(board.wiring)
        self._records = array("H", bytes(kernels.BYTES * (self._count + 1)))
        self._parameters = array("i", bytes(4 * kernels.PARAMETERS))
        side = board.colours * kernels.BYTES
        for level, wire in enumerate(board.wiring):
            row, column = divmod(level // board.colours, board.columns)
            record = memoryview(self._records)[level * WORDS :]
            record[kernels.LEFT] = side if column > 0 else 0
            record[kernels.RIGHT] = side if column < board.columns - 1 else 0
            record[kernels.UP] = side * board.columns if row > 0 else 0
            record[kernels.DOWN] = side * board.columns if row < board.rows - 1 else 0
            record[kernels.SLOT] = sender.slot(wire)
        self._parameters[kernels.BLOCK] = sender.slot(0)
        self._one_byte = sender.one_byte  # A class attribute takes three times as long to find.
        self._jump = False
        self._pairs: bytes | None = None
        self.retune()

    def retune(self) -> None:
        """Takes in the board's tuning, the gains, the currents and the timing plan."""
        board, parameters, records = self._drivers.board, self._parameters, self._records
        parameters[kernels.SPREAD] = round(board.spread * ONE)
        parameters[kernels.LIFT] = round((1 - board.strength) * ONE)
        parameters[kernels.FLOOR] = round(board.floor * 65535)
        parameters[kernels.MAKE_UP] = round(board.make_up * ONE)
        parameters[kernels.DITHER] = _DITHER_STEP if board.dither else 0
        parameters[kernels.THRESHOLD] = kernels.HALF_COUNT // (8 if board.dither else 1)
        self._dither = board.dither
        self._rise, self._fall = self._rate(board.rise_ms), self._rate(board.fall_ms)
        self._fading = self._rate(_FADING_MS)
        self._cut_distance = int(board.scene_cut * 65535 * self._count)
        self._boost = round(board.boost * 256)
        share = board.scan_duty if board.phase == "scan" else 1
        self._share = round(share * self.sender.intensity() / self.sender.hardware_intensity() * (ONE // 2))

        currents = [self.sender.current_ma(wire) for wire in board.wiring]
        highest = max(max(currents), 0.001)
        self._unit_ma = highest * self.sender.hardware_intensity() / _TOP_WEIGHT
        self._weights = 0
        for level, current in enumerate(currents):
            weight = math.ceil(current / highest * _TOP_WEIGHT)
            records[level * WORDS + kernels.WEIGHT] = weight
            self._weights += weight
        self.full_ma = self._weights * self._unit_ma
        limits = [board.limit_ma, board.limit_w and board.limit_w * 1000 / board.string_v]
        self._limit = int(min([_NO_LIMIT] + [ma / self._unit_ma for ma in limits if ma]))
        self._white = [round(duty * (ONE // 2)) for duty in board.white_point or (1,)]
        for level in range(self._count):
            self.trim(level)
        self._pairs = dead_and_neighbours(self._drivers)
        self.rescale()

    def _rate(self, ms: float) -> int:
        """The share of the way that one frame goes, for this time constant."""
        return max(round(ONE * (1 - math.exp(-1000 / self._drivers.plan.phi_hz / ms))), 1) if ms else ONE

    def trim(self, level: int) -> None:
        """Call it when a level's string is taken out or put back."""
        wire = self._drivers.board.wiring[level]
        gain = self._gains[level] * self._white[level % len(self._white)] >> 14
        dead = self._drivers.chips[wire >> 4].out >> (wire & 15) & 1
        self._records[level * WORDS + kernels.GAIN] = 0 if dead else gain
        self._pairs = None
        self.repeat()

    def rescale(self) -> None:
        """Takes in the master brightness."""
        peak = self._master.duty(self._boost) * self._share >> 14
        self.sender.choose_range(peak)
        parameters, period = self._parameters, self.sender.period
        parameters[kernels.SCALE] = (self._master.duty(256) * self._share >> 14) * period >> 12
        parameters[kernels.PEAK] = peak * period >> 12
        # Rounding may add a count to every level, and the true period may be a count shorter.
        parameters[kernels.BUDGET] = max(self._limit * (period - 1) - self._weights, 0)
        self._moving = True

    def repeat(self) -> None:
        """Makes the next frame do all its work again."""
        self._reshape = self._moving = True

    def load(self, levels: "array[int]", mode: int) -> None:
        """Safe while frames run: a frame that cuts in sees all of the old levels or all of the new."""
        cut = kernels.load(self._records, 0, levels) > self._cut_distance
        self._shape(mode, cut, True)

    def run(self) -> None:
        if not self._moving:
            return
        if self._reshape:
            self._shape(self.mode, False, self.fresh)
        records, parameters, sender = self._records, self._parameters, self.sender
        self._moving = smooth(records, 0, parameters) or self._dither
        limit(parameters)
        if self._one_byte:
            quantise_bytes(records, 0, parameters, sender.images, sender.marks, sender.lit)
        else:
            quantise_words(records, 0, parameters, sender.images, sender.marks)
        sender.send()
        self.fresh = self._jump = False

    @micropython.native  # So that no frame cuts in
    def _shape(self, mode: int, cut: bool, fresh: bool) -> None:
        """These stages depend on the targets alone, so they need not wait for the PHI edge."""
        if self._pairs is None:
            self._pairs = dead_and_neighbours(self._drivers)
        parameters = self._parameters
        rise = fall = ONE
        if mode == RAW:
            kernels.shape(self._records, 0, parameters)
            self._jump |= cut
            if not self._jump:
                rise, fall = self._rise, self._fall
        else:
            kernels.pass_through(self._records)
            if mode == FADING:
                rise = fall = self._fading
        parameters[kernels.RISE] = rise
        parameters[kernels.FALL] = fall
        if self._pairs:
            kernels.make_up(self._records, parameters, self._pairs, len(self._pairs))
        self.mode = mode
        self.fresh = fresh
        self._reshape = False
        self._moving = True

    def column(self, word: int) -> "array[int]":
        """One word of every record, such as kernels.TARGET."""
        return array("H", (self._records[level * WORDS + word] for level in range(self._count)))

    def wants_light(self, level: int) -> bool:
        return self._records[level * WORDS + kernels.SMOOTHED] * self._parameters[kernels.SLOPE] >> 19 > 0

    def current_ma(self) -> float:
        """The mean current of all strings together, in the last frame."""
        parameters = self._parameters
        counts = float(parameters[kernels.LOAD]) * parameters[kernels.SLOPE]
        counts += float(parameters[kernels.HIGHLIGHTS]) * parameters[kernels.EXTRA_SLOPE]
        return counts / (1 << 19) / self.sender.period * self._unit_ma
