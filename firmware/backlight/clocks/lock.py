"""Says when PHI and GSC are good enough to light the strings, and when one is lost."""

from micropython import const

from ..chips.chip import GSC_LOST, PHI_LOST
from ..hardware.heap import Borrowed
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..faults.log import Log
    from .counts import Counts
    from .pacer import Pacer

_LOCK_CYCLES = const(4)
_QUIET_TICKS = const(4)  # Three periods of the slowest PHI


class Lock:
    """Runs on the slow timer. A Ctrl-C may cut any step short, so each can be taken twice."""

    def __init__(self, drivers: "Drivers", pacer: "Pacer", log: "Log", lost: "Callable[[], None]") -> None:
        """`lost` must turn the strings off."""
        self._lost = lost
        self._drivers = drivers
        self._pacer = pacer
        self._log = log
        self._edges = 0
        self._counts: Counts | None = None
        self._counter_kind = 0
        self.restart()

    def restart(self) -> None:
        """The clocks have just started."""
        self._reported = self._miscounted = False
        self._quiet = 0
        self._wait_again()

    def _wait_again(self) -> None:
        self._judged = False
        self._wait = ticks(1000 * _LOCK_CYCLES // int(self._drivers.plan.phi_hz)) + 2

    def lose(self, clock: str, chip: "int | None" = None) -> None:
        self._wait_again()
        self._lost()
        if not self._reported:
            self._reported = True
            self._log.add("sync lost", "dark", f"no {clock}", chip)

    def _phi_stopped(self) -> bool:
        edges = self._pacer.edges
        if edges != self._edges:
            self._edges, self._quiet = edges, 0
            return False
        self._quiet = min(self._quiet + 1, _QUIET_TICKS)
        if self._quiet == _QUIET_TICKS and self._pacer.by_phi:
            self.lose("PHI")
            return True
        return False

    def watch(self) -> None:
        """Call it each tick while the strings are lit."""
        if self._phi_stopped() or not self._counts:
            return
        if self._drivers.board.sync_detect:
            miscounted, self._miscounted = self._miscounted, self._counts.miscounts()
            if miscounted and self._miscounted:
                self.lose("clocks that count as planned")

    def search(self) -> bool:
        """Call it each tick while they are not. Returns true once the clocks are good."""
        if self._phi_stopped():
            return False
        if not self._planned():
            return False
        self._wait = max(self._wait - 1, 0)
        if self._wait > 1:
            return False
        tripped = 0
        for chip in self._drivers.chips:
            flags = self._read_flags(chip)  # The first reading only clears what was latched earlier.
            if flags & GSC_LOST and not self._wait:
                self.lose("GSC", chip.number)
                return False
            tripped |= (flags != 0) << chip.number
        if self._wait or self._quiet > 1 and self._pacer.by_phi:
            return False
        board = self._drivers.board
        if self._judged and not tripped or board.sync == "pwm" or "clock counters" not in board.part.features:
            return True
        if not self._counts:
            with Borrowed():
                from .counts import Counts

                self._counts = Counts(self._drivers, self._log, self._counter_kind)
        good = self._counts.judge(tripped)
        if good is None:
            self._wait_again()
        elif not good:
            self.lose(self._counts.problem, self._counts.suspect)
        self._judged = bool(good)  # That took a while, so frames that queued up go before the light comes.
        return False

    def found(self) -> None:
        """The strings are lit again."""
        self._miscounted = False
        board = self._drivers.board
        # No chip's detector sees the video's period shrink, which makes every pulse a larger share of it.
        if self._counts and board.sync != "video" and self._drivers.chips[0].phi_limit:
            self._counter_kind, self._counts = self._counts.kind, None  # Its code is freed with it.
        if self._reported:
            self._reported = False
            self._log.add("sync lost", "recovered")

    def _planned(self) -> bool:
        return True

    def _read_flags(self, chip: "Chip") -> int:
        if self._drivers.online[chip.number]:
            try:
                return chip.read_faults() & (GSC_LOST | PHI_LOST)
            except OSError as error:
                self._drivers.lose(chip, error)
        return 0
