"""From target levels to counts on the bus: spread, smooth, trim, limit, quantise, send."""

from array import array

import micropython

from ..config import EMPTY
from ..hardware.heap import Borrowed
from . import kernels
from .kernels import WORDS, limit, load, make_up, pass_through, quantise, shape, smooth

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.drivers import Drivers
    from ..chips.sender import Sender
    from ..config import Board
    from .master import Master

# What happens to loaded levels. Gains and limits always apply.
RAW = 0  # Every stage
FILTERED = 1  # No strength, floor, spread or smoothing
FADING = 2  # The same, but reached slowly

_NO_LIMIT = 60_000  # Well above the weights of 256 levels, and within the kernels' 31 bits


class Pipeline:
    """It holds the levels, so it outlives a restart: attach() gives it the chips of each start.

    load(), rescale() and run() do not allocate. `fresh` is set from a load until its frame.
    """

    def __init__(self, board: "Board", master: "Master", gains: "array[int]") -> None:
        self.mode = FILTERED
        self.fresh = False
        self.full_ma = 0.0
        self._limit = _NO_LIMIT
        self._board = board
        self._master = master
        self._gains = gains
        self._count = len(board.wiring)
        with Borrowed():
            from .tuning import new_records

            self.records = new_records(board)
        self.parameters = array("i", bytes(4 * kernels.PARAMETERS))
        self._rates: tuple[tuple[int, int, int], ...] = ((0, 0, 0),) * 3
        self._pairs = b""
        self._attached = self._moving = self._reshape = False

    def attach(self, drivers: "Drivers", sender: "Sender") -> None:
        self._drivers, self.sender = drivers, sender
        self._attached = True
        self.parameters[kernels.BYTE_BLOCK] = sender.slot(0) if sender.COUNT_BYTES == 1 else 0
        self.retune()

    def detach(self) -> None:
        """Lets go of the chips. Levels can still be loaded."""
        self._attached = False
        self._drivers = self.sender = None  # type: ignore[assignment]  # `del` would not free them.

    def retune(self) -> None:
        """Takes in the board's tuning, the gains, the currents and the timing plan."""
        board = self._board
        with Borrowed():
            from . import tuning

            tuning.set_stages(board, self.parameters)
            self._rates = tuning.rates(board, self._drivers.plan.phi_hz)
            self._boost, self._share, self._white = tuning.duties(board, self.sender)
            self._weights, unit_ma = tuning.weigh(board, self.sender, self.records)
            self._limit = tuning.limit(board, unit_ma, _NO_LIMIT)
        self.full_ma = self._weights * unit_ma
        self._status_unit = round(unit_ma * board.gate * 10_000)
        self._set_mode(self.mode)
        self.trim()
        self.rescale()

    def _set_mode(self, mode: int) -> None:
        parameters = self.parameters
        parameters[kernels.RISE], parameters[kernels.FALL], parameters[kernels.CUT] = self._rates[mode]
        parameters[kernels.JUMP] = 0
        self.mode = mode

    def trim(self, only: "int | None" = None) -> None:
        """Sets the gain of each level, or of one whose string was taken out or put back."""
        wiring, chips = self._board.wiring, self._drivers.chips
        if only is None:
            self._gained = [0, 0, 0]  # Each colour's sum of gain x weight, in 256ths
        for level in range(self._count) if only is None else (only,):
            wire = wiring[level]
            gain = self._gains[level] * self._white[level % len(self._white)] >> 14
            dark = wire == EMPTY or chips[wire >> 4].out >> (wire & 15) & 1
            gain, at = 0 if dark else gain, level * WORDS
            weight = self.records[at + kernels.WEIGHT]
            before = 0 if only is None else self.records[at + kernels.GAIN] * weight >> 7
            self._gained[level % self._board.colours] += (gain * weight >> 7) - before
            self.records[at + kernels.GAIN] = gain
        self._pairs = b""
        self.repeat()

    def rescale(self) -> None:
        """Takes in the master brightness."""
        peak = self._master.duty(self._boost) * self._share >> 14
        self.sender.choose_range(peak)
        parameters, period = self.parameters, self.sender.period
        parameters[kernels.SCALE] = (self._master.duty(256) * self._share >> 14) * period >> 12
        parameters[kernels.PEAK] = peak * period >> 12
        # Rounding may add a count to every level, and the true period may be a count shorter.
        parameters[kernels.BUDGET] = max(self._limit * (period - 1) - self._weights, 0)
        self._moving = True

    def repeat(self) -> None:
        """Makes the next frame do all its work again."""
        self._reshape = self._moving = True

    @micropython.native  # No frame cuts into native code, so none sees half of a picture.
    def load(self, levels: "array[int]", mode: int) -> None:
        """Takes a picture, and runs the stages that need not wait for the PHI edge."""
        if mode != self.mode:
            self._set_mode(mode)
        records, parameters = self.records, self.parameters
        load(records, 0, levels, parameters)
        if mode == RAW and not self._pairs:
            shape(records, 0, parameters)  # The usual case, without the call below
        else:
            self._shape()
        self.fresh = self._moving = True

    @micropython.native
    def _shape(self) -> None:
        if self.mode == RAW:
            shape(self.records, 0, self.parameters)
        else:
            pass_through(self.records)
        if self._pairs:
            make_up(self.records, self.parameters, self._pairs, len(self._pairs))

    def run(self) -> None:
        """The frame: smooths, limits, quantises and sends, unless nothing moves."""
        if self._moving:
            if self._reshape:
                self._start_afresh()
            records, parameters, sender = self.records, self.parameters, self.sender
            self._moving = smooth(records, 0, parameters)
            limit(parameters)
            quantise(records, parameters, sender.images, sender.marks)
            sender.send()
            self.fresh = False

    def _start_afresh(self) -> None:
        for chip in self._drivers.chips:
            if chip.out and not self._pairs:
                from .neighbours import dead_and_neighbours

                self._pairs = dead_and_neighbours(self._drivers)
        self._shape()
        self._reshape = False

    def column(self, word: int) -> "array[int]":
        """One word of every record, such as kernels.TARGET."""
        return array("H", (self.records[level * WORDS + word] for level in range(self._count)))

    def wants_light(self, level: int) -> bool:
        return (
            self.records[level * WORDS + kernels.SMOOTHED] * (self.parameters[kernels.SLOPE] >> 2) >> 17 > 0
        )

    def is_dark(self, level: int) -> bool:
        """Whether the level can give no light: it has no string, or that is out, or its chip is offline."""
        wire = self._board.wiring[level]
        offline = self._attached and wire != EMPTY and not self._drivers.online[wire >> 4]
        return offline or not self.records[level * WORDS + kernels.GAIN]

    def limit_load(self, colour: int) -> int:
        """In thousandths: the share of the limit that this colour would draw with every zone at full."""
        if self._limit >= _NO_LIMIT:
            return 0
        counts = (self._gained[colour] >> 8) * self.parameters[kernels.SCALE] >> 3
        budget = self.parameters[kernels.BUDGET]
        while counts >> 20:
            counts, budget = counts >> 1, budget >> 1
        return 1000 * counts // (budget or 1)

    def boost_thousandths(self) -> int:
        return 1000 * (self.parameters[kernels.PEAK] + 1) // (self.parameters[kernels.SCALE] + 1)

    def current_tenths_ma(self) -> int:
        """The mean current of all strings together, in the last frame. It does not allocate."""
        if not self._attached:
            return 0
        counts, period = kernels.weighted_counts(self.parameters), self.sender.period
        return (
            counts // period * self._status_unit + counts % period * self._status_unit // period + 500
        ) // 1000
