"""The efficiency optimizers: when they calibrate, and what they ask of the LED supplies."""

from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..config import Board
    from .chip import Chip
    from .drivers import Drivers

_PASS_MS = 500  # Every chip is read once in this time.
_CHAIN_GAIN = 0.98  # Each FBI passes on this much of its current.
_STATES = ("offline", "open", "calibrating", "regulating")  # A chain is in the first that any chip is in.


class Supply:
    """A chain has no `chip`, and the `dac` of the chip that decides. `centivolts` needs a divider."""

    def __init__(self, board: "Board", supply: int, chips: "list[Chip]", chained: bool) -> None:
        self.supply = supply
        self.chip = None if chained else chips[0].number
        self.chips = chips
        top, bottom, feedback_v = board.dividers.get(supply, (1000, 1, 0))
        # In microvolts, because floats allocate: the highest voltage, and what a step of each DAC takes off
        self._highest = round(1e6 * feedback_v * (top + bottom) / bottom)
        self._steps = [round(top * c.DAC_STEP_UA * _CHAIN_GAIN ** (c.number * chained)) for c in chips]
        self.forget()

    def forget(self) -> None:
        self.dac, self.state = 0, _STATES[0]
        self.centivolts: int | None = None

    def as_dict(self) -> "dict[str, Any]":
        volts = None if self.centivolts is None else self.centivolts / 100
        return {
            "chip": self.chip,
            "supply": self.supply,
            "dac": self.dac,
            "volts": volts,
            "state": self.state,
        }

    def update(self, online: bytearray) -> None:
        """From what its chips last read."""
        worst, least = len(_STATES) - 1, -1
        for at in range(len(self.chips)):
            chip = self.chips[at]
            state = _state(chip, self.supply) if online[chip.number] else 0
            dac = chip.dacs[self.supply - 1] if state else 0
            drop = dac * self._steps[at] if state > 1 else 0
            worst = min(worst, state)
            if least < 0 or drop < least:
                least, self.dac = drop, dac
        self.state = _STATES[worst]
        self.centivolts = (self._highest - least + 5000) // 10_000 if self._highest and worst else None


def _state(chip: "Chip", supply: int) -> int:
    if (chip.unwatched_supplies | chip.open_supplies) >> supply - 1 & 1:
        return 1
    return 2 if chip.calibrating else 3


class Supplies:
    """tick() keeps `readings` fresh, so that a status needs no transfer. It does not allocate."""

    def __init__(self, drivers: "Drivers") -> None:
        self._drivers = drivers
        self.readings: list[Supply] = []
        board = drivers.board
        for supply in range(1, board.part.supplies + 1):
            users = [chip for chip in drivers.chips if chip.supplies >> supply - 1 & 1]
            chained = supply in board.chained
            for group in [users] if chained and users else [[chip] for chip in users]:
                self.readings.append(Supply(board, supply, group, chained))
        self._next = self._owed = 0
        self._calibrated = False

    def forget(self) -> None:
        """EN is low."""
        self._calibrated = False
        for reading in self.readings:
            reading.forget()

    def recalibrate(self) -> None:
        for chip in self._drivers.chips:
            chip.wants_calibration = True

    def tick(self, lit: bool) -> None:
        if lit and not self._calibrated:
            self.recalibrate()  # The first one ran with the strings off.
            self._calibrated = True
        chips = self._drivers.chips
        self._owed += len(chips)
        if self._owed >= ticks(_PASS_MS):
            self._owed -= ticks(_PASS_MS)
            self._next = (self._next + 1) % len(chips)
            self.read(chips[self._next])

    def read(self, chip: "Chip") -> None:
        """A chain is summed up after its last chip."""
        if self._drivers.online[chip.number]:
            try:
                chip.read_supplies()
            except OSError as error:
                self._drivers.lose(chip, error)
        for reading in self.readings:
            if reading.chips[-1] is chip:
                reading.update(self._drivers.online)
