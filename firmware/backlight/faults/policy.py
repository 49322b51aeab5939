"""What happens to a faulty string: taken out at once, tried again with back-off, then latched off."""

from ..chips.chip import OPTIMIZER_OPEN, STRING_FAULT
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..dimming.pipeline import Pipeline
    from .log import Log

_RETRY_MS = (500, 2000, 8000)
_FORGIVE_MS = 60_000
_STEP_MS = 100
_LATCHED = -1


class Suspect:
    """A string that has failed. `wait` counts steps until it is tried again, or until it is forgiven."""

    def __init__(self, wire: int) -> None:
        self.wire = wire
        self.failures = self.wait = 0
        self.out = False


class Policy:
    def __init__(
        self, drivers: "Drivers", pipelines: "list[Pipeline]", log: "Log", suspects: "list[Suspect]"
    ) -> None:
        """`suspects` outlives a restart: the same strings are out, if they still have a zone."""
        self._drivers = drivers
        self._pipelines = pipelines
        self._log = log
        self._suspects = suspects
        self._ticks = 0
        suspects[:] = [suspect for suspect in suspects if suspect.wire in drivers.board.wiring]
        for suspect in suspects:
            self._set_out(suspect, suspect.out)

    def handle(self, chip: "Chip", flags: int) -> None:
        """Acts on what the chip's read_faults() has just returned."""
        if flags & STRING_FAULT:
            self._strings_failed(chip)
        if flags & OPTIMIZER_OPEN:
            self._optimizer_open(chip)

    def _strings_failed(self, chip: "Chip") -> None:
        failed = (chip.open | chip.shorted) & chip.used & ~chip.out
        if not failed:
            return
        for string in range(16):
            if failed >> string & 1:
                suspect = self._count_failure(chip.number << 4 | string)
                kind = "open string" if chip.open >> string & 1 else "shorted LED"
                self._note(suspect, kind, "latched off" if suspect.wait == _LATCHED else "off, will retry")
                self._set_out(suspect, True)
        self._drivers.flush(chip)

    def _level(self, suspect: Suspect) -> int:
        return self._drivers.board.wiring.index(suspect.wire)

    def _note(self, suspect: Suspect, kind: str, action: str) -> None:
        zone = self._level(suspect) // self._drivers.board.colours
        self._log.add(kind, action, "", suspect.wire >> 4, suspect.wire & 15, zone)

    def _count_failure(self, wire: int) -> Suspect:
        for suspect in self._suspects:
            if suspect.wire == wire:
                break
        else:
            suspect = Suspect(wire)
            self._suspects.append(suspect)
        tries = suspect.failures
        suspect.wait = _RETRY_MS[tries] // _STEP_MS if tries < len(_RETRY_MS) else _LATCHED
        suspect.failures += 1
        return suspect

    def _optimizer_open(self, chip: "Chip") -> None:
        chip.read_supplies()
        supplies = chip.open_supplies & ~chip.unwatched_supplies
        if supplies:
            names = ", ".join(f"FBO{bit + 1}" for bit in range(3) if supplies >> bit & 1)
            self._log.add("optimizer open", "masked", f"{names} is not connected to a supply", chip.number)
            chip.unwatched_supplies |= supplies
            chip.watch_supplies()
            self._drivers.flush(chip)

    def tick(self) -> None:
        if not self._suspects:
            return
        self._ticks = (self._ticks + 1) % ticks(_STEP_MS)
        if self._ticks:
            return
        for index in range(len(self._suspects) - 1, -1, -1):
            suspect = self._suspects[index]
            if suspect.wait > 0:
                suspect.wait -= 1
            elif suspect.wait == 0:
                self._time_is_up(suspect)

    def _time_is_up(self, suspect: Suspect) -> None:
        if not suspect.out:
            self._suspects.remove(suspect)
            self._note(suspect, "string fault", "recovered")
            return
        for pipeline in self._pipelines:
            # A chip cannot test a string that is dark. Under direct PWM every string shows the mean.
            if getattr(pipeline.sender, "mean_count", 0) or pipeline.wants_light(self._level(suspect)):
                self._set_out(suspect, False)
                suspect.wait = _FORGIVE_MS // _STEP_MS

    def _set_out(self, suspect: Suspect, out: bool) -> None:
        chip, string = self._drivers.chips[suspect.wire >> 4], suspect.wire & 15
        chip.out = chip.out | 1 << string if out else chip.out & ~(1 << string)
        chip.assign(string)
        chip.update_enables()
        chip.stop_optimizers()  # The supply was trimmed for other strings than these.
        for pipeline in self._pipelines:
            pipeline.trim(self._level(suspect))
        suspect.out = out

    def clear(self) -> None:
        while self._suspects:
            self._set_out(self._suspects[-1], False)
            self._suspects.pop()
        for chip in self._drivers.chips:
            if chip.unwatched_supplies:
                chip.unwatched_supplies = 0
                chip.watch_supplies()
