"""What the efficiency optimizers ask of the LED supplies."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip
    from .drivers import Drivers

_PASS_TICKS = const(25)  # Every optimizer is read in this time,
_MOST_STEPS = const(8)  # unless there are more than this, which would leave the ticks no time.

# A chain is in the first of these states that any of its chips is in.
_STATES = ("offline", "open", "waiting", "calibrating", "regulating")
_OFFLINE = const(0)
_OPEN = const(1)
_WAITING = const(2)
_CALIBRATING = const(3)
_REGULATING = const(4)


class Supply:
    """A chain has no `chip`, and the `dac` of the chip that decides. `centivolts` needs a divider."""

    def __init__(
        self, supply: int, chip: "int | None", chips: "list[Chip]", highest_uv: int, step_uv: int
    ) -> None:
        self.supply = supply
        self.chip = chip
        self.chips = chips
        self.step_uv = step_uv  # Microvolts, because floats allocate
        self._highest_uv = highest_uv
        self.show(_OFFLINE, 0, 0)

    def show(self, state: int, dac: int, drop_uv: int) -> None:
        self.state, self.dac = _STATES[state], dac
        self.centivolts = (
            (self._highest_uv - drop_uv + 5000) // 10_000 if self._highest_uv and state else None
        )


class Supplies:
    """tick() keeps `readings` fresh, so that a status needs no transfer. It does not allocate."""

    def __init__(self, drivers: "Drivers", readings: "list[Supply]") -> None:
        self._drivers = drivers
        self.readings = readings
        self.steps = sum(len(reading.chips) for reading in readings)
        self._rate = min(self.steps, _MOST_STEPS)
        self._owed = self._step_uv = self._drop_uv = self._dac = self._state = 0
        self.rewind()

    def rewind(self) -> None:
        """After this, `steps` calls of step() renew every reading."""
        self._next = self._link = 0

    def reset(self) -> None:
        """The optimizers have been stopped."""
        self.rewind()
        for reading in self.readings:
            reading.show(_WAITING if self._drivers.online[reading.chips[0].number] else _OFFLINE, 0, 0)

    def tick(self) -> bool:
        """Returns whether it read a chip."""
        self._owed += self._rate
        if self._owed < _PASS_TICKS:
            return False
        self._owed -= _PASS_TICKS
        self.step()
        return True

    def step(self) -> None:
        """Reads one chip. A chain is summed up link by link, and shown after its last."""
        # These steps are small because MicroPython takes a larger function's variables from the heap.
        reading = self.readings[self._next]
        chip = reading.chips[self._link]
        self._step_uv = self._step_uv * 49 // 50 if self._link else reading.step_uv  # Each FBI loses 2%.
        state = _state_of(chip, 1 << reading.supply - 1) if self._read(chip) else _OFFLINE
        self._add(state, 0 if state in (_OFFLINE, _WAITING) else chip.dacs >> 8 * reading.supply - 8 & 0xFF)
        self._link = (self._link + 1) % len(reading.chips)
        if not self._link:
            self._next = (self._next + 1) % len(self.readings)
            reading.show(self._state, self._dac, self._drop_uv)

    def _read(self, chip: "Chip") -> bool:
        try:
            if self._drivers.online[chip.number]:
                chip.read_supplies()
                return True
        except OSError:
            pass  # The read-back decides whether the chip is lost.
        return False

    def _add(self, state: int, dac: int) -> None:
        drop_uv = dac * self._step_uv if state > _OPEN else 0
        if not self._link or drop_uv < self._drop_uv:
            self._drop_uv, self._dac = drop_uv, dac
        if not self._link or state < self._state:
            self._state = state


def _state_of(chip: "Chip", bit: int) -> int:
    if (chip.unwatched_supplies | chip.open_supplies) & bit:
        return _OPEN
    if not chip.trimmed & bit:
        return _WAITING
    return _CALIBRATING if chip.calibrating or chip.wants_calibration else _REGULATING
