"""Sync from the video: measures VSYNC and HSYNC, plans for them, and plans again when they change."""

import time

from ..config import clock_plan
from ..hardware.timers import ticks
from ..stats import WRAP
from .lock import Lock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..config.plan import Plan
    from ..faults.log import Log
    from .pacer import Pacer

_WINDOW_MS = 200
_WINDOWS_OF_DOUBT = 4
_TOLERANCE = 50  # One part in this


def _agree(period_us: int, other_us: int) -> bool:
    return abs(period_us - other_us) <= other_us // _TOLERANCE


def _count_lines(chip: "Chip", period_us: int) -> int:
    """GSCPULSECNTR may hold the last frame's lines. If it counts through the frame, its speed gives them."""
    estimates = []
    for _ in range(5):
        began = time.ticks_us()
        first = chip.read("GSCPULSECNTR")
        time.sleep_us(period_us * 2 // 5)
        ended = time.ticks_us()  # As long before this read as `began` was before the first
        gain = chip.read("GSCPULSECNTR") - first
        frames = time.ticks_diff(ended, began) / period_us
        if abs(gain) <= 1:
            return first
        # Less a line, because too few make the light a little dim, and too many take it past its limit.
        estimates.append((abs(gain) - 1) / abs(frames - (gain < 0) or 1))
    return int(sorted(estimates)[2])


class VideoLock(Lock):
    def __init__(
        self,
        drivers: "Drivers",
        pacer: "Pacer",
        log: "Log",
        lost: "Callable[[], None]",
        adopt: "Callable[[Plan], None]",
    ) -> None:
        self._adopt = adopt
        self._period_us = self._latest_us = self._doubts = 0
        self._refused = ""
        super().__init__(drivers, pacer, log, lost)

    def restart(self) -> None:
        super().restart()
        self._forget_plan()

    def lose(self, clock: str, chip: "int | None" = None) -> None:
        super().lose(clock, chip)
        self._forget_plan()

    def _forget_plan(self) -> None:
        self._has_plan = False
        self._window = self._period_us = 0

    def _measure_period_us(self) -> int:
        """The mean VSYNC period at the end of each window, and otherwise 0."""
        pacer = self._pacer
        self._window = (self._window + 1) % ticks(_WINDOW_MS)
        if self._window == 2:  # Not sooner: counting the lines held the last edges' callbacks up.
            self._first_edge, self._first_edge_us = pacer.edges, pacer.last_edge_us
        if self._window:
            return 0
        edges = pacer.edges - self._first_edge & WRAP
        return time.ticks_diff(pacer.last_edge_us, self._first_edge_us) // max(edges, 1)

    def _counter(self) -> "Chip | None":
        """A chip to count HSYNC with, unless the board file gives the count."""
        if self._drivers.board.video_lines is None:
            for chip in self._drivers.chips:
                if self._drivers.online[chip.number]:
                    return chip
        return None

    def _planned(self) -> bool:
        if self._has_plan:
            return True
        drivers, counter = self._drivers, self._counter()
        if counter:
            for name in ("PHIMUL", "GSCMUL", "GSCDIV", "PHIMAXEN", "GSCMAXEN"):
                counter.set(name, 0)  # It then counts plain lines in a frame.
            drivers.flush(counter)
        period_us = self._measure_period_us()
        if period_us <= 0:
            return False
        steady, self._period_us = _agree(period_us, self._period_us), period_us
        if not steady:
            return False
        lines = drivers.board.video_lines
        if counter:
            try:
                lines = _count_lines(counter, period_us)
            except OSError as error:
                drivers.lose(counter, error)
        if lines is None:
            return False  # The fault is a silent chip's, not the video's.
        try:
            plan = clock_plan.plan_video(drivers.board, 1e6 / period_us, lines)
        except ValueError as error:
            if not self._refused:
                self._refused = str(error)
                self._log.add("video out of range", "dark", self._refused)
            return False
        self._adopt(plan)
        self._wait_again()
        self._refused, self._doubts, self._has_plan = "", 0, True
        return False

    def watch(self) -> None:
        super().watch()
        period_us = self._measure_period_us()
        if period_us and self._has_plan:
            counts = self._counts if self._counter() else None
            same = _agree(period_us, self._period_us) and not (counts and counts.miscounts())
            # A busy MCU misses edges, but only a new rate gives the same period window after window.
            self._doubts = 0 if same else self._doubts + 1 if _agree(period_us, self._latest_us) else 1
            self._latest_us = period_us
            if self._doubts == _WINDOWS_OF_DOUBT:
                self.lose("steady video")
