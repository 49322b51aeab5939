"""Says when PHI and GSC are good enough to light the strings, and when one is lost."""

import time

from micropython import const
from msl.chip import GSC_LOST, PHI_LOST

from ..board.callbacks import TICK_HZ, ticks

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from msl.chip import Chip

    from ..frame import FrameLoop
    from ..panel import Panel
    from .counters import Counters

_LOCK_CYCLES = const(4)  # Of PHI, for the chips' multipliers
_QUIET_TICKS = const(4)  # Three periods of the slowest PHI
_UNGUARDED = (
    "phi_sense, and this MSL3162 would not notice a lost PHI. Wire phi_sense to the chips' end of PHI, "
    'or remove phase="scan"'
)


class ClockLock:
    """`good` is the interlock's permit. While EN is high, each tick calls check()."""

    def __init__(self, panel: Panel, frames: FrameLoop) -> None:
        self._panel, self._frames, self._log = panel, frames, panel.log
        self._counters: Counters | None = None
        self._guard_phi: Callable[[Panel], None] | None = None
        if "clock counters" in panel.board.part.features and panel.board.sync != "pwm":
            from . import counters

            self._counters = counters.Counters(panel)
        elif panel.board.sync == "mcu":
            from . import phimin

            self._guard_phi = phimin.guard_phi
        self.reset()

    def reset(self) -> None:
        """Forgets what was found out about the clocks."""
        self._examined = self._heard_phi = False
        self._follow_phi = self._panel.board.sync in ("mcu", "video")
        if self._counters:
            self._counters.forget()
        self.restart()

    def begin(self) -> None:
        """The clocks have just started, and the strings are off. This starts the frames."""
        if self._guard_phi and self._panel.board.sync_detect and not self._examined:
            self._guard_phi(self._panel)
        self._examined = True
        self._frames.start(self._follow_phi)
        self.restart()

    def restart(self) -> None:
        """The clocks must prove themselves anew."""
        self._reported = False  # A loss is in the log, and the recovery is not.
        self._edges = self._frames.edges  # At the last tick
        self._quiet_ticks = self._lost_ticks = 0
        self._wait_again()

    def check(self, reported: tuple[str, int] | None) -> None:
        """`reported` is a clock that a chip has lost, and that chip."""
        if reported:
            self.lose(reported[0], reported[1])
        elif self._panel.own_clocks and self._is_unguarded():
            self.lose(_UNGUARDED)
        elif self._panel.lit:
            self.good = self.watch()
        else:
            self.good = self._search()
            self._lost_ticks = self._lost_ticks + 1 if self._reported and not self.good else 0
            if self._lost_ticks == 2 * TICK_HZ and self._panel.board.sync == "mcu":
                # A program may have halted their counters, or taken PHI's interrupt.
                self._panel.pins.restart_clocks()
                self._frames.start(self._follow_phi)
                self._lost_ticks = 0

    def _is_unguarded(self) -> bool:
        """A scan needs the MCU's PHI, so chips that would miss its loss cannot run on their own clocks."""
        return self._panel.board.phase == "scan" and self._panel.board.phi_sense is None

    def reason(self) -> str:
        if self._panel.own_clocks and self._is_unguarded():
            return f"There is no {_UNGUARDED}."
        return "PHI or GSC is missing, or miscounts. If both are good, try sync_detect = False."

    def _wait_again(self) -> None:
        self.good = self._judged_good = False
        self._miscounts = 0  # Ticks in a row
        self._since_ms = time.ticks_ms()
        self._readings = 0  # Of the chips' detectors, since their multipliers have had time to lock

    def _lock_ms(self) -> int:
        return _LOCK_CYCLES * self._panel.plan.phi_period_us // 1000 + 1

    def lose(self, what: str, chip: int | None = None) -> None:
        """Withdraws the permit, and logs that."""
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
            self._edges, self._quiet_ticks, self._heard_phi = self._frames.edges, 0, True
            return False
        self._quiet_ticks = min(self._quiet_ticks + 1, _QUIET_TICKS)
        if self._quiet_ticks < _QUIET_TICKS:
            return False
        board = self._panel.board
        if self._follow_phi and (self._heard_phi or board.sync != "mcu" or board.phi_sense is not None):
            self.lose("PHI")
            return True
        if self._follow_phi:  # Some ESP32 builds raise no interrupt on a pin that makes PWM.
            fix = "wire PHI to a second pin, and set phi_sense"
            self._log.add("no PHI interrupts", "timer paces frames", fix)
        else:
            self._frames.note_timer_taken(1)
        self._follow_phi, self._quiet_ticks = False, 0
        self._frames.start(False)
        return not self._panel.lit

    def _search(self) -> bool:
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
        if self._readings < 2 or self._quiet_ticks > 1 and self._follow_phi:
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
