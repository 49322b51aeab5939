"""Lets an efficiency optimizer calibrate only while its supply has settled and all its strings are lit.

An optimizer lowers the supply until a string stops regulating. A dark string never tells it to stop.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from .chip import Chip
    from .drivers import Drivers
    from .sender import Sender

# In calls of tick(), which come 20 or 40 ms apart
_WINDOW = const(5)  # A chip's strings must be lit from one of its turns to the next, and at least this long.
_SETTLE = const(14)  # While a supply rises
_BACK_OFF = const(50)  # After the load has gone, so that a flickering picture does not fill the bus

# Twice the longest stated time in which a chip confirms that a string lacks voltage
_LEAST_PULSE_US = const(8)
_NEVER = const(1 << 14)  # Above any count

# `_state` has a byte for each chip at each of these, with a bit for each supply.
_DARK = const(0)  # A string was dark since the chip's last turn.
_BUSY = const(16)  # The optimizer is calibrating, or may begin by itself.
# Then single bytes, for the kernel
_CHIPS = const(32)
_CHAINED = const(33)
_COUNT_BYTES = const(34)


@micropython.viper
def _note_dark(images: ptr8, state: ptr8, first: int, least: int) -> int:
    """Marks the supplies that have a count below `least`. Returns whether one of them is busy."""
    chips, size = state[_CHIPS], state[_COUNT_BYTES]
    in_chains = 0
    for chip in range(chips):
        at, dark = (chip * size << 7) + first, 0  # An image has 128 bytes for each byte of a count,
        feed = ((chip + 1) * size << 7) - 16  # and ends with the feeds.
        for string in range(16):
            count = images[at]
            if size == 2:
                count |= images[at + 1] << 8
            if count < least:
                dark |= images[feed + string]
            at += size
        state[chip] |= dark
        in_chains |= dark & state[_CHAINED]
    clash = 0
    for chip in range(chips):
        state[chip] |= in_chains
        clash |= state[chip] & state[_BUSY + chip]
    return clash


class Calibration:
    """tick() changes only the chips' images, which the read-back then writes. It does not allocate."""

    def __init__(self, drivers: "Drivers") -> None:
        self._drivers = drivers
        self._state = bytearray(_COUNT_BYTES + 1)
        self._state[_CHIPS] = len(drivers.chips)
        self._state[_CHAINED] = sum({1 << supply - 1 for supply in drivers.board.chained})
        self._direct = drivers.board.sync == "pwm"
        self._banks: list[tuple[Sender, int, int]] = []
        self._again = self.pausing = False
        self._turn, self._turns = 0, max(len(drivers.chips), _WINDOW)
        self.stop()

    def follow(self, senders: "list[Sender]") -> None:
        """Takes the banks that may be showing. Call it again when the plan or an intensity changes."""
        board = self._drivers.board
        least = _LEAST_PULSE_US / 1e6 * (board.pwm_hz if self._direct else self._drivers.plan.pwm_hz)
        if board.pwm_input == "gate" and 1e6 * board.gate / board.gate_hz < _LEAST_PULSE_US:
            least = 2
        self._state[_COUNT_BYTES] = senders[0].COUNT_BYTES
        self._banks = [
            (sender, sender.slot(0), int(_NEVER * min(least / sender.hardware_intensity(), 2)))
            for sender in senders
        ]

    def stop(self) -> None:
        """The strings are off. The supplies go to their maximum, and must settle once they are lit again."""
        self._hold = _SETTLE
        for chip in self._drivers.chips:
            chip.stop_optimizers()
            self._state[_BUSY + chip.number] = 0

    def repeat(self) -> None:
        """Asks for a new calibration. It is safe outside a tick."""
        self._again = True

    def tick(self) -> None:
        """Call it while the strings are on."""
        if self._look(0) | (len(self._banks) > 1 and self._look(1)):
            self._hold, self.pausing = _BACK_OFF, True
            return
        if self._hold:
            self._hold -= 1
        if self._again:
            self._restart()
        self._turn = turn = (self._turn + 1) % self._turns
        if turn < len(self._drivers.chips):
            self._take_turn(self._drivers.chips[turn])

    def _look(self, bank: int) -> int:
        sender, first, least = self._banks[bank]
        least = sender.period * least // _NEVER + 1
        if self._direct:  # Every string shows the mean.
            least = 0 if sender.mean_count >= least else _NEVER  # type: ignore[attr-defined]
        return _note_dark(sender.images, self._state, first, least)

    def _restart(self) -> None:
        for chip in self._drivers.chips:
            chip.stop_optimizers()
            self._take_turn(chip)
        self._again = False

    def pause_next(self) -> None:
        """Call it while `pausing`. It takes one chip, because all of them would not fit between frames."""
        state = self._state
        for chip in self._drivers.chips:
            if state[_DARK + chip.number] & state[_BUSY + chip.number]:
                if chip.calibrating or chip.wants_calibration:
                    chip.stop_optimizers()
                else:
                    chip.allow_recalibration(False)
                state[_BUSY + chip.number] = 0
                return
        self.pausing = False

    def _take_turn(self, chip: "Chip") -> None:
        state, number = self._state, chip.number
        loaded = chip.supplies & ~state[_DARK + number]
        # A restart takes all of a chip's optimizers with it, so those that run must be loaded too.
        if loaded and not (self._hold or chip.trimmed & ~loaded):
            if loaded != chip.trimmed:
                chip.stop_optimizers()
                chip.wants_calibration, chip.trimmed = True, loaded
            elif not (chip.recalibrates or chip.calibrating or chip.wants_calibration):
                chip.allow_recalibration(True)
        busy = chip.recalibrates or chip.calibrating or chip.wants_calibration
        state[_DARK + number], state[_BUSY + number] = 0, chip.trimmed if busy else 0
