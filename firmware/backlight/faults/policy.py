"""What happens to a faulty string: taken out at once, tried again with back-off, then latched off."""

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


class Policy:
    def __init__(self, drivers: "Drivers", pipelines: "list[Pipeline]", log: "Log") -> None:
        self._drivers = drivers
        self._pipelines = pipelines
        self._log = log
        self._suspects: list[list[int]] = []  # [wire, failures, steps to wait]
        self._ticks = 0

    def strings_failed(self, chip: "Chip") -> None:
        failed = (chip.open | chip.shorted) & chip.used & ~chip.out
        if not failed:
            return
        for string in range(16):
            if failed >> string & 1:
                wire = chip.number << 4 | string
                kind = "open string" if chip.open >> string & 1 else "shorted LED"
                action = "off, will retry" if self._count_failure(wire) else "latched off"
                self._log.add(kind, action, "", chip.number, string, self._level(wire) // chip.board.colours)
                self._set_out(wire, True)
        chip.wants_calibration = True  # The dead string has driven its supply up.
        self._drivers.flush_chip(chip)

    def _level(self, wire: int) -> int:
        return self._drivers.board.wiring.find(bytes((wire,)))

    def _count_failure(self, wire: int) -> bool:
        """Returns whether the string gets another try."""
        for suspect in self._suspects:
            if suspect[0] == wire:
                break
        else:
            suspect = [wire, 0, 0]
            self._suspects.append(suspect)
        suspect[2] = _RETRY_MS[suspect[1]] // _STEP_MS if suspect[1] < len(_RETRY_MS) else _LATCHED
        suspect[1] += 1
        return suspect[2] != _LATCHED

    def optimizer_open(self, chip: "Chip") -> None:
        supplies = chip.open_supplies() & ~chip.unwatched_supplies
        if supplies:
            names = ", ".join(f"FBO{bit + 1}" for bit in range(3) if supplies >> bit & 1)
            self._log.add("optimizer open", "masked", f"{names} is not connected to a supply", chip.number)
            chip.unwatched_supplies |= supplies
            chip.watch_supplies()
            self._drivers.flush_chip(chip)

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % ticks(_STEP_MS)
        if self._ticks:
            return
        for index in range(len(self._suspects) - 1, -1, -1):
            suspect = self._suspects[index]
            if suspect[2] > 0:
                suspect[2] -= 1
            elif suspect[2] == 0:
                self._time_is_up(suspect)

    def _time_is_up(self, suspect: "list[int]") -> None:
        wire = suspect[0]
        chip, level = self._drivers.chips[wire >> 4], self._level(wire)
        if not chip.out >> (wire & 15) & 1:
            self._suspects.remove(suspect)
            self._log.add(
                "string fault", "recovered", "", chip.number, wire & 15, level // chip.board.colours
            )
            return
        for pipeline in self._pipelines:
            if pipeline.wants_light(level):  # A chip cannot test a string that is dark.
                self._set_out(wire, False)
                suspect[2] = _FORGIVE_MS // _STEP_MS

    def _set_out(self, wire: int, out: bool) -> None:
        chip, bit = self._drivers.chips[wire >> 4], 1 << (wire & 15)
        chip.out = chip.out | bit if out else chip.out & ~bit
        chip.assign(wire & 15)
        chip.update_enables()
        for pipeline in self._pipelines:
            pipeline.trim(self._level(wire))

    def take_over(self, old: "Policy") -> None:
        """After a restart, the same strings are out, if they still have a zone."""
        for suspect in old._suspects:
            wire = suspect[0]
            if self._level(wire) >= 0:
                self._suspects.append(suspect)
                self._set_out(wire, bool(old._drivers.chips[wire >> 4].out >> (wire & 15) & 1))

    def clear(self) -> None:
        while self._suspects:
            self._set_out(self._suspects[-1][0], False)
            self._suspects.pop()
        for chip in self._drivers.chips:
            if chip.unwatched_supplies:
                chip.unwatched_supplies = 0
                chip.watch_supplies()
