"""Gets levels to the board at a set moment, while the window's thread decodes and draws."""

import math
import threading
import time
from collections import deque

from backlightctl.dimming.display import Levels
from backlightctl.play.links import Link, SimulatedLink

KEEP_ALIVE_CHECK_S = 0.02
COARSE_WAIT_S = 0.016  # On Windows a wait for an event can end this late. time.sleep() is exact.


class BoardFeed:
    """Sends from a thread of its own, so that neither a slow frame nor a lost board holds the other up."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._booked: deque[tuple[float, Levels]] = deque()
        self._change = threading.Condition()
        self._closing = False
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def book(self, moment: float, levels: Levels) -> None:
        """Moments are those of time.perf_counter(), and never go back."""
        with self._change:
            self._booked.append((moment, levels))
            self._change.notify()

    def cancel(self) -> None:
        with self._change:
            self._booked.clear()

    def check(self) -> None:
        """Raises what stopped the thread, if anything did."""
        if self._error:
            raise self._error

    def close(self) -> None:
        """Sends what is booked first."""
        with self._change:
            self._closing = True
            self._change.notify()
        self._thread.join()

    def _run(self) -> None:
        try:
            while self._booked or not self._closing:
                if (levels := self._await_levels()) is None:
                    self._link.keep_alive()
                else:
                    self._link.send(levels, filtered=True)
        except Exception as error:
            self._error = error

    def _await_levels(self) -> Levels | None:
        with self._change:
            due = self._booked[0][0] if self._booked else math.inf
            wait_s = due - time.perf_counter()
            if wait_s > COARSE_WAIT_S:
                self._change.wait(min(wait_s - COARSE_WAIT_S, KEEP_ALIVE_CHECK_S))
                return None
        time.sleep(max(wait_s, 0))
        with self._change:
            return _take_due(self._booked, time.perf_counter())


class SimulatedFeed:
    """Runs the simulator at once, and keeps the light that it gave until its moment."""

    def __init__(self, link: SimulatedLink) -> None:
        self._link = link
        self._booked: deque[tuple[float, Levels]] = deque()

    def book(self, moment: float, levels: Levels) -> Levels:
        light = self._link.settled_light(levels)
        self._booked.append((moment, light))
        return light

    def cancel(self) -> None:
        self._booked.clear()

    @property
    def next_change(self) -> float:
        return self._booked[0][0] if self._booked else math.inf

    def new_light(self, moment: float) -> Levels | None:
        """The light at this moment, if it has changed since the last call."""
        return _take_due(self._booked, moment)

    def close(self) -> None:
        self.cancel()


def _take_due(booked: deque[tuple[float, Levels]], moment: float) -> Levels | None:
    """Takes out all that is due, and returns the latest of it."""
    levels = None
    while booked and booked[0][0] <= moment:
        levels = booked.popleft()[1]
    return levels
