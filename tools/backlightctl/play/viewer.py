"""Plays a source in the window and on the board together, and obeys the keys."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from backlightctl.dimming.display import Display, Levels
from backlightctl.dimming.methods import Method
from backlightctl.play.feeds import BoardFeed, SimulatedFeed
from backlightctl.play.links import Link, SimulatedLink
from backlightctl.play.player import LONGEST_GAP_S, Shown, is_late, starts_after
from backlightctl.sources.frames import Frame, Source

if TYPE_CHECKING:
    from backlightctl.play.window import Window

LONGEST_WAIT_S = 0.05  # Python sees a Ctrl-C only between waits.


@dataclass(frozen=True)
class Booking:
    due: float  # When its pixels are drawn
    frame: Shown
    light: Levels | None  # A simulated panel's
    again: bool  # It has been on the screen before.


class Viewer:
    """A frame is prepared, then booked for a moment, then drawn. Its light goes `delay_s` after that."""

    help = "No sound is played. Space pauses, Right steps a frame, C compares with a full backlight, Q quits."

    def __init__(
        self,
        source: Source,
        new_method: Callable[[], Method],
        link: Link,
        window: "Window",
        display: Display,
        aspect: float | None,
        delay_s: float,
    ) -> None:
        self._source, self._new_method, self._link, self._window = source, new_method, link, window
        self._display = self._panel = display  # The model, and the simulated panel that it may differ from
        self._aspect, self._delay_s, self._lead_s = aspect, delay_s, max(-delay_s, 0)
        self._method, self._response = new_method(), link.response
        self._prepared: deque[Shown] = deque()
        self._booked: deque[Booking] = deque()
        self._on_screen: Shown | None = None
        self._origin: float | None = None  # When the input's time was 0; None while it stands
        self._standing_at = 0.0
        self._last_due = -math.inf
        self._paused = self._comparing = self._ended = False
        self._late = 0

    @property
    def dropped(self) -> int:
        return self._late + self._source.skipped

    def play(self, seconds: float, on_frame: Callable[[Shown, Levels], None]) -> None:
        """Plays until the source ends, the time is up or the user quits. `on_frame` also gets the light."""
        self._seconds, self._on_frame = seconds, on_frame
        link = self._link
        self._window.open(simulated=isinstance(link, SimulatedLink))
        self._feed = SimulatedFeed(link) if isinstance(link, SimulatedLink) else BoardFeed(link)
        if isinstance(link, SimulatedLink):
            self._window.set_light(self._panel, np.zeros(link.shape, np.float32))
        with closing(self._feed), closing(self._source.frames(self._position)) as self._frames:
            while self._book_ahead():
                for key in self._window.keys(min(self._next_event() - time.perf_counter(), LONGEST_WAIT_S)):
                    if key == "quit":
                        return
                    self._obey(key)
                self._follow_board()
                self._draw_what_is_due()

    def _position(self) -> float:
        """The input's time of a frame that is booked now."""
        return (
            self._standing_at if self._origin is None else time.perf_counter() + self._lead_s - self._origin
        )

    def _book_ahead(self) -> bool:
        """Books far enough ahead for light that leads its pixels. Returns whether any play is left."""
        booked = self._booked
        while not self._paused and (
            not booked
            or (booked[-1].due - self._lead_s < booked[0].due and time.perf_counter() < booked[0].due)
        ):
            if not (frame := self._next_frame()):
                break
            if self._origin is None:
                self._origin = time.perf_counter() + self._lead_s - self._standing_at
            self._book(frame, self._origin + frame.start)
        if self._paused or booked:
            return True
        return self._on_screen is not None and self._position() - self._lead_s < self._on_screen.end

    def _next_frame(self) -> Shown | None:
        if self._prepared:
            return self._prepared.popleft()
        while not self._ended:
            frame = next(self._frames, None)
            if frame is None or starts_after(frame, self._seconds):
                self._ended = True
            elif self._is_late(frame):
                self._late += 1
            else:
                width, height = self._window.size
                picture = frame.fitted(self._aspect or width / height)
                end = min(frame.end, self._seconds)
                return Shown(
                    frame.start, end, picture, self._method(picture), frame.pixel_aspect, frame.again
                )
        return None

    def _is_late(self, frame: Frame) -> bool:
        if self._origin is None:
            return False
        shown_at = self._last_due - self._origin
        return is_late(frame, self._position(), shown_at + self._link.frame_s, shown_at)

    def _book(self, frame: Shown, due: float = 0, again: bool = False) -> None:
        due = self._last_due = max(
            due, time.perf_counter() + self._lead_s, self._last_due + self._link.frame_s
        )
        light = None
        if isinstance(self._feed, SimulatedFeed):
            light = self._feed.book(due + self._delay_s, self._levels(frame))
        elif self._lead_s:
            self._feed.book(due + self._delay_s, self._levels(frame))
        self._booked.append(Booking(due, frame, light, again))

    def _levels(self, frame: Shown) -> Levels:
        return np.ones_like(frame.levels) if self._comparing else frame.levels

    def _next_event(self) -> float:
        moments = [self._booked[0].due] if self._booked else []
        if not moments and self._origin is not None and self._on_screen:
            moments.append(self._origin + self._on_screen.end)
        if isinstance(self._feed, SimulatedFeed):
            moments.append(self._feed.next_change)
        return min(moments, default=math.inf)

    def _draw_what_is_due(self) -> None:
        now, feed = time.perf_counter(), self._feed
        booking = self._booked.popleft() if self._booked and self._booked[0].due <= now else None
        new_light = None
        if isinstance(feed, SimulatedFeed):
            if (new_light := feed.new_light(booking.due if booking else now)) is not None:
                self._window.set_light(self._panel, new_light)
        if not booking:
            if new_light is not None and self._on_screen:
                self._window.draw()
            return
        frame = self._on_screen = booking.frame
        levels = self._levels(frame)
        light = self._link.response.light(levels)
        self._window.set_pixels(frame.picture, self._display, levels if self._comparing else light)
        self._window.draw()
        if isinstance(feed, BoardFeed) and not self._lead_s:
            feed.book(time.perf_counter() + self._delay_s, levels)  # Timed from the monitor's own refresh
        if not booking.again:
            self._on_frame(replace(frame, levels=levels), light if booking.light is None else booking.light)

    def _obey(self, key: str) -> None:
        if not self._on_screen:
            return
        if key == "uncovered":
            self._window.draw()
        elif key == "compare":
            self._comparing = not self._comparing
            self._show_again()
        elif key in ("pause", "step") and not self._paused:
            self._paused, self._origin, self._standing_at = True, None, self._on_screen.start
            self._show_again()
        elif key == "pause":
            self._paused = False
            self._origin = time.perf_counter() + self._lead_s - self._standing_at
        elif key == "step" and (frame := self._next_frame()):
            self._standing_at = frame.start
            self._book(frame)

    def _follow_board(self) -> None:
        """A frame that stays is made again when brightness, heat or a fault changes the board's light."""
        if isinstance(self._feed, BoardFeed):
            self._feed.check()
        if self._link.response != self._response and self._on_screen:
            self._response = self._link.response
            if self._paused or self._on_screen.end > self._position() + LONGEST_GAP_S:
                self._solve_again()

    def _solve_again(self) -> None:
        assert self._on_screen
        self._method = self._new_method()
        self._on_screen = replace(self._on_screen, levels=self._method(self._on_screen.picture))
        self._show_again()

    def _show_again(self) -> None:
        """Takes back what is booked, and sends the frame on the screen anew."""
        assert self._on_screen
        self._feed.cancel()
        self._prepared.extendleft(each.frame for each in reversed(self._booked) if not each.again)
        self._booked.clear()
        self._last_due = -math.inf
        self._book(self._on_screen, again=True)
