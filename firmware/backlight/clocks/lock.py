"""Says when PHI and GSC are good enough to light the strings, and when one is lost."""

from ..chips.chip import GSC_LOST, PHI_LOST
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..faults.log import Log
    from .pacer import Pacer

_MISCOUNT = "clocks that count as planned"
_LOCK_CYCLES = 4
_QUIET_TICKS = 4  # Three periods of the slowest PHI


class Lock:
    """Runs on the slow timer. A Ctrl-C may cut any step short, so each can be taken twice."""

    def __init__(self, drivers: "Drivers", pacer: "Pacer", log: "Log", lost: "Callable[[], None]") -> None:
        """`lost` must turn the strings off."""
        self._lost = lost
        self._drivers = drivers
        self._pacer = pacer
        self._log = log
        self._edges = 0
        self._rewritten: Chip | None = None
        self.restart()

    def restart(self) -> None:
        """The clocks have just started."""
        self._reported = self._miscounted = False
        self._quiet = 0
        self._wait_again()

    def _wait_again(self) -> None:
        self._wait = ticks(1000 * _LOCK_CYCLES // int(self._drivers.plan.phi_hz)) + 2

    def lose(self, clock: str, chip: "int | None" = None) -> None:
        self._wait_again()
        self._lost()
        if not self._reported:
            self._reported = True
            self._log.add("sync lost", "dark", f"no {clock}", chip)

    def _phi_stopped(self) -> bool:
        edges = self._pacer.edges
        self._quiet = min(self._quiet + 1, _QUIET_TICKS) if self._edges == edges else 0
        self._edges = edges
        if self._quiet == _QUIET_TICKS and self._pacer.by_phi:
            self.lose("PHI")
            return True
        return False

    def watch(self) -> None:
        """Call it each tick while the strings are lit."""
        if not self._phi_stopped():
            self._watch()

    def search(self) -> bool:
        """Call it each tick while they are not. Returns true once the clocks are good."""
        if self._phi_stopped():
            return False
        if not self._planned():
            return False
        self._wait = max(self._wait - 1, 0)
        if self._wait > 1:
            return False
        for chip in self._drivers.chips:
            flags = self._read_flags(chip)  # The first reading only clears what was latched earlier.
            if flags and not self._wait:
                if not self._excuse_phimax(chip, flags):
                    self.lose("GSC" if flags & GSC_LOST else "PHI", chip.number)
                return False
        if not self._wait and self._miscounts():
            self.lose(_MISCOUNT)
        return not self._wait and not (self._quiet > 1 and self._pacer.by_phi)

    def found(self) -> None:
        """The strings are lit again."""
        self._rewritten = None
        if self._reported:
            self._reported = False
            self._log.add("sync lost", "recovered")

    def _planned(self) -> bool:
        return True

    def _watch(self) -> None:
        miscounted, self._miscounted = self._miscounted, self._miscounts()
        if miscounted and self._miscounted:
            self.lose(_MISCOUNT)

    def _miscounts(self) -> bool:
        """A short period makes every pulse a larger share of it, and no chip's detector sees that."""
        board = self._drivers.board
        if board.sync_detect and "clock counters" in board.part.features:
            for number in range(board.chips - 1, -1, -1):  # Chip 0 may count its own clocks.
                chip = self._drivers.chips[number]
                if board.sync != "video" and chip.watches_phi:
                    break
                if self._drivers.online[number]:
                    return not self._counts_as_planned(chip) and self._is_configured(chip)
        return False

    def _is_configured(self, chip: "Chip") -> bool:
        """A chip that is silent or has reset says nothing about the clocks."""
        try:
            return chip.difference(self._drivers.registers.witness) < 0
        except OSError:
            return False

    def _read_flags(self, chip: "Chip") -> int:
        if self._drivers.online[chip.number]:
            try:
                return chip.read_faults() & (GSC_LOST | PHI_LOST)
            except OSError as error:
                self._drivers.lose(chip, error)
        return 0

    def _counts_as_planned(self, chip: "Chip") -> bool:
        full = self._drivers.plan.full
        try:
            return abs(chip.read("GSCPULSECNTR") - full) <= full // 32 + 1
        except OSError:
            return False

    def _excuse_phimax(self, chip: "Chip", flags: int) -> bool:
        """The briefs disagree on PHIMAX. If it trips although the chip counts right, our reading is wrong."""
        if flags != PHI_LOST or not chip.watches_phi or not self._counts_as_planned(chip):
            return False
        if self._rewritten is not chip:  # A lost bit looks the same, so rule that out first.
            self._rewritten = chip
            chip.mark_stale()
        else:
            for each in self._drivers.chips:
                each.watches_phi = False
                self._drivers.configure_chip(each)
            self._log.add("PHIMAX trips on healthy clocks", "detector off", "", chip.number)
        self._drivers.flush()
        self._wait_again()
        return True
