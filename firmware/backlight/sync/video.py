"""Sync from the video: measures VSYNC and HSYNC, plans for them, and plans again when they change."""

import time

from micropython import const

from ..board.callbacks import ticks
from ..config.planner import plan_video
from ..faults.log import COUNTER_MASK
from .lock import ClockLock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip

    from ..dimming.dimmer import Dimmer
    from ..frame import FrameLoop
    from ..panel import Panel

# VSYNC's period is measured over windows of this length. At 11 ticks, no other job can hold up the same edge
# of every window, which would give the same wrong period for good.
_WINDOW_MS = const(220)
_WINDOWS_OF_DOUBT = const(4)
_UNSTEADY = const(8)  # A window that disagrees with the last adds 2 to the score, and any other takes 1 off.
_TOLERANCE = const(50)  # Two periods agree if they differ by at most one part in 50.
_COUNTER_READS = const(8)  # They span three VSYNCs.


def _agree(period_us: int, other_us: int) -> bool:
    return abs(period_us - other_us) <= other_us // _TOLERANCE


def _count_lines(chip: Chip, period_us: int) -> int | None:
    """The lines in a frame: GSCPULSECNTR's value if it holds still, or else how far it falls at each VSYNC.

    The period only spaces the reads. It is timed from callbacks, which can be late.
    """
    speeds, falls = [], []
    began, before = time.ticks_us(), chip.read("GSCPULSECNTR")
    for _ in range(_COUNTER_READS):
        time.sleep_us(period_us * 2 // 5)
        ended, count = time.ticks_us(), chip.read("GSCPULSECNTR")
        span_us, gain = time.ticks_diff(ended, began), count - before
        if abs(gain) <= 1:
            return count
        # Both err low by a count: too few lines only dim the light, but too many exceed its limit.
        if gain > 0:
            speeds.append((gain - 1) / span_us)
        elif span_us < period_us * 3 // 4:  # A longer span could hold two VSYNCs.
            falls.append((span_us, -gain - 1))
        began, before = ended, count
    if not speeds or not falls:
        return None
    return round(_median([_median(speeds) * span_us + fall for span_us, fall in falls]))


def _median(values: list[float]) -> float:
    """An interrupt can spoil a read, and so the spans on both sides of it."""
    return sorted(values)[(len(values) - 1) // 2]


class VideoLock(ClockLock):
    def __init__(self, panel: Panel, frames: FrameLoop, dimmer: Dimmer) -> None:
        self._dimmer = dimmer
        self._latest_us = 0  # The period in the last window
        self._holds_steady = False  # That period agrees with the one before it.
        self._unsteadiness = 0
        self._doubts = 0  # Windows in a row that agree with each other, but not with the plan
        self._refused = False  # The log already says that the video is out of range.
        super().__init__(panel, frames)

    def restart(self) -> None:
        super().restart()
        self._forget_plan()

    def lose(self, what: str, chip: int | None = None) -> None:
        super().lose(what, chip)
        self._forget_plan()

    def _forget_plan(self) -> None:
        self._planned = False
        self._window_ticks = self._period_us = 0

    def _measure_period_us(self) -> int:
        """Call it at each tick. Returns the mean VSYNC period at the end of a window, and otherwise 0."""
        frames = self._frames
        self._window_ticks = (self._window_ticks + 1) % ticks(_WINDOW_MS)
        if self._window_ticks == 2:  # Any earlier edge may have been held up while the lines were counted.
            self._first_edge, self._first_edge_us = frames.edges, frames.last_edge_us
        if self._window_ticks:
            return 0
        edges = frames.edges - self._first_edge & COUNTER_MASK
        period_us = time.ticks_diff(frames.last_edge_us, self._first_edge_us) // max(edges, 1)
        self._holds_steady = _agree(period_us, self._latest_us)
        self._unsteadiness = min(max(self._unsteadiness + (-1 if self._holds_steady else 2), 0), _UNSTEADY)
        self._latest_us = period_us
        return period_us

    def _line_counter(self) -> Chip | None:
        """A chip to count HSYNC with, unless the board file gives the count."""
        if self._panel.board.video_lines is None:
            for chip in self._panel.chips:
                if self._panel.online[chip.number]:
                    return chip
        return None

    def _has_plan(self) -> bool:
        if self._planned:
            return True
        panel, counter = self._panel, self._line_counter()
        if counter:
            for name in ("PHIMUL", "GSCMUL", "GSCDIV", "PHIMAXEN", "GSCMAXEN"):
                counter.set(name, 0)  # It then counts the plain lines of a frame.
            panel.flush()
        period_us = self._measure_period_us()
        if period_us > 0:
            steady, self._period_us = _agree(period_us, self._period_us), period_us
            if steady:
                self._plan_for(period_us, counter)
            elif self._unsteadiness == _UNSTEADY:
                self._unsteadiness = 0
                fix = 'the frames differ in length. Switch that off at the source, or use sync = "mcu"'
                self._log.add("variable refresh rate", "dark", fix)
        return False

    def _plan_for(self, period_us: int, counter: Chip | None) -> None:
        panel = self._panel
        lines = panel.board.video_lines
        if counter:
            try:
                lines = _count_lines(counter, period_us)
            except OSError as error:
                panel.lose(counter, error)
        if lines is None:
            return  # The lines could not be counted, so the video is not logged as out of range.
        try:
            panel.use_clocks(plan_video(panel.board, 1e6 / period_us, lines), panel.phimax_percent, False)
        except ValueError as error:
            if not self._refused:
                self._refused = True
                self._log.add("video out of range", "dark", str(error))
            return
        self._dimmer.configure()
        self._wait_again()
        self._refused, self._doubts, self._planned = False, 0, True

    def watch(self) -> bool:
        if not super().watch():
            return False
        period_us = self._measure_period_us()
        if period_us:
            miscounts = self._line_counter() and self._counters and self._counters.miscounts()
            same = _agree(period_us, self._period_us) and not miscounts
            # A busy MCU misses edges, but only a new rate gives the same period window after window.
            self._doubts = 0 if same else self._doubts + 1 if self._holds_steady else 1
            if self._doubts == _WINDOWS_OF_DOUBT:
                self.lose("steady video")
                return False
        return True
