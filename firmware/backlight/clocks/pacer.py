"""Calls the frame on each PHI edge, or from a timer where there is no edge to see."""

from time import ticks_diff, ticks_us

from ..hardware import timers
from ..stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Generator, Iterator

    from machine import Timer

    from ..config import Board
    from ..hardware.signals import Signals
    from ..stats import Stats


class Pacer:
    """`edges` and `last_edge_us` are for whoever watches PHI."""

    def __init__(
        self, board: "Board", signals: "Signals", stats: "Stats", trouble: "Callable[[BaseException], None]"
    ) -> None:
        self._board = board
        self._signals = signals
        self._stats = stats
        self._trouble = trouble
        self._callback: timers.Guarded | None = None
        self._timer: Timer | None = None
        self.by_phi = board.sync in ("mcu", "video")
        self.edges = 0
        self.last_edge_us = ticks_us()
        self.expect(board.plan.phi_hz)

    def expect(self, hz: float) -> None:
        self._period_us = int(1e6 / hz)

    def start(self, frames: "Callable[[], Generator[bool, bool, None]]") -> None:
        """`frames` makes a generator. After a first step, each one is a frame and yields whether it ran."""
        self._frames = frames
        self._callback = callback = timers.Guarded(self._begin, self._begin_after)
        self._begin()
        if self.by_phi:
            self._signals.on_phi(callback.run, self._board.phi_edge == "rising")
        else:
            self._timer = timers.every(self._board.mcu.timer_ids[1], self._board.frame_hz, callback)

    def stop(self) -> None:
        if self._callback:
            self._callback.disarm()
            self._callback = None
        if self.by_phi:
            self._signals.on_phi(None)
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def use_timer(self) -> None:
        self.stop()
        self.by_phi = False
        self.start(self._frames)

    def _begin(self) -> None:
        if not self._callback:
            return
        frames = self._frames()
        next(frames)
        edges = self._count_edges(frames.send)
        next(edges)
        self._callback.work = edges.__next__

    def _begin_after(self, error: BaseException) -> None:
        """An exception ends the generators that it passes through."""
        # StopIteration: they had ended already, and the stack had no room to begin again.
        self._trouble(KeyboardInterrupt() if isinstance(error, StopIteration) else error)
        self._begin()

    def _count_edges(self, frame: "Callable[[bool], bool]") -> "Iterator[None]":
        """A step for each edge. Like frame.py, it is a generator for speed."""
        clock, since, wrap = ticks_us, ticks_diff, WRAP
        ran = hurried = False
        began = ended = clock()
        delay = 0  # From the edge to its turn, as far as the turns' spacing shows it
        while True:
            yield None
            before, began, period = began, clock(), self._period_us
            spacing = since(began, before)
            delay += spacing - period - (period >> 6)  # It leaks, since the true period may be longer.
            if not 0 < delay < period:
                delay = 0
            hurried_before, hurried = hurried, 0 <= since(began, ended) < period >> 4
            # One may hurry, to catch up. The rest of a burst is skipped, which leaves the main thread time.
            if hurried and hurried_before:
                late = ran
            else:
                ran_before, ran = ran, frame(delay > period >> 2)
                late = ran and ran_before and spacing > period + (period >> 1)
                if ran:
                    ended = clock()
            if late:
                self._stats.late = self._stats.late + 1 & wrap
            self.edges = self.edges + 1 & wrap
            self.last_edge_us = began
