"""Says when PHI and GSC are good enough to light the strings, and when one is lost."""

import time

from micropython import const
from msl.chip import GSC_LOST, PHI_LOST

from ..board.callbacks import ticks
from ..log import COUNTER_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip

    from ..board.pins import Pins
    from ..frame import FrameLoop
    from ..log import Log
    from ..panel import Panel
    from .counters import Counters

_LOCK_CYCLES = const(4)  # Of PHI, for the chips' multipliers
_QUIET_TICKS = const(4)  # Three periods of the slowest PHI
_FIRST_EDGES_MS = const(100)


class ClockLock:
    """Each tick calls search() while the panel waits for clocks, or watch() while it is lit."""

    def __init__(self, panel: Panel, pins: Pins, frames: FrameLoop, log: Log) -> None:
        self._panel = panel
        self._pins = pins
        self._frames = frames
        self._log = log
        self._counters: Counters | None = None
        if "clock counters" in panel.board.part.features and panel.board.sync != "pwm":
            from . import counters

            self._counters = counters.Counters(panel, log)
        self._edges = 0  # The frame loop's count at the last tick
        self.restart()

    def check_at_start(self) -> bool:
        """Call it with the clocks running and the strings off. Returns whether PHI raises interrupts."""
        board = self._panel.board
        if self._counters:
            self._counters.forget()
        if board.sync != "mcu":
            return board.sync == "video"
        if board.sync_detect and not self._counters:
            from . import phimin

            phimin.guard_phi(self._panel, self._pins, self._log)
        before = self._frames.edges
        for _ in range(_FIRST_EDGES_MS):
            if self._frames.edges - before & COUNTER_MASK >= 2:
                return True
            time.sleep_ms(1)
        # Some ESP32 builds raise none on a pin that makes PWM.
        self._log.add(
            "no PHI interrupts", "timer paces frames", "wire PHI to a second pin, and set phi_sense"
        )
        print("Warning: no PHI interrupts came, so a timer paces the frames. See phi_sense.")
        return False

    def restart(self) -> None:
        """The clocks have just started."""
        self._reported = False  # A loss is in the log, and the recovery is not.
        self._quiet_ticks = 0
        self._wait_again()

    def _wait_again(self) -> None:
        self._judged_good = False
        self._miscounts = 0  # Ticks in a row
        self._since_ms = time.ticks_ms()
        self._readings = 0  # Of the chips' detectors, since their multipliers have had time to lock

    def _lock_ms(self) -> int:
        return _LOCK_CYCLES * self._panel.plan.phi_period_us // 1000 + 1

    def lose(self, what: str, chip: int | None = None) -> None:
        """Logs the loss. The caller must see to it that the strings are off."""
        self._wait_again()
        if not self._reported:
            self._reported = True
            self._log.add("sync lost", "dark", f"no {what}", chip)

    def note_lit(self) -> None:
        """The strings are lit again."""
        if self._reported:
            self._reported = False
            self._log.add("sync lost", "recovered")

    def watch(self) -> bool:
        """Returns whether the clocks are still good."""
        if self._phi_has_stopped():
            return False
        board = self._panel.board
        # PHIMAX guards the count, unless it is off. It cannot see the video's period shrink, either.
        if self._counters and board.sync_detect and (board.sync == "video" or not self._panel.phimax_percent):
            self._miscounts = self._miscounts + 1 if self._counters.miscounts() else 0
            # After a small step in the video's rate, the counter reads 0 until the multipliers have locked.
            relocks = board.sync == "video" and self._counters.last_count == 0
            if self._miscounts > (ticks(self._lock_ms()) if relocks else 1):
                self.lose("clocks that count as planned")
                return False
        return True

    def _phi_has_stopped(self) -> bool:
        if self._frames.edges != self._edges:
            self._edges, self._quiet_ticks = self._frames.edges, 0
            return False
        self._quiet_ticks = min(self._quiet_ticks + 1, _QUIET_TICKS)
        if self._quiet_ticks == _QUIET_TICKS and self._frames.follows_phi:
            self.lose("PHI")
            return True
        return False

    def search(self) -> bool:
        """Returns true once the clocks are good."""
        if self._phi_has_stopped() or not self._has_plan():
            return False
        if not self._readings and 0 <= time.ticks_diff(time.ticks_ms(), self._since_ms) < self._lock_ms():
            return False
        # The chips' detectors are read on two ticks. The first reading only clears what was latched earlier.
        self._readings = min(self._readings + 1, 2)
        tripped = 0
        for chip in self._panel.chips:
            flags = self._lost_clocks(chip)
            if flags & GSC_LOST and self._readings > 1:
                self.lose("GSC", chip.number)
                return False
            tripped |= (flags != 0) << chip.number
        if self._readings < 2 or self._quiet_ticks > 1 and self._frames.follows_phi:
            return False
        if not self._counters or self._judged_good and not tripped:
            return True
        began_us = time.ticks_us()
        good = self._counters.judge(tripped)
        if good is None:
            self._wait_again()
        elif not good:
            self.lose(self._counters.problem, self._counters.suspect)
        self._judged_good = bool(good)
        # If judging took long, the edges that queued up meanwhile go before the light comes.
        return (
            self._judged_good and time.ticks_diff(time.ticks_us(), began_us) < self._panel.plan.phi_period_us
        )

    def _has_plan(self) -> bool:
        return True  # Only the video's clocks have to be measured first.

    def _lost_clocks(self, chip: Chip) -> int:
        if self._panel.online[chip.number]:
            try:
                return chip.read_faults() & (GSC_LOST | PHI_LOST)
            except OSError as error:
                self._panel.lose(chip, error)
        return 0
