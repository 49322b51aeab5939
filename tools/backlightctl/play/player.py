"""Plays a source's frames on a link, on time."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from backlightctl.dimming.display import Levels, Picture
from backlightctl.dimming.methods import Method
from backlightctl.play.links import Link
from backlightctl.sources.frames import Source

LONGEST_GAP_S = 0.2  # When every frame is late, one is shown this often all the same.
ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Shown:
    start: float
    end: float
    picture: Picture
    levels: Levels
    pixel_aspect: float
    again: bool = False


@dataclass
class Player:
    source: Source
    method: Method
    link: Link
    filtered: bool = False
    aspect: float | None = None
    late: int = 0

    @property
    def dropped(self) -> int:
        return self.late + self.source.skipped

    def play(self, seconds: float, on_frame: Callable[[Shown], None]) -> None:
        """Plays until the source ends or the time is up. Calls `on_frame` just after each frame is sent."""
        link = self.link
        shown_at = end = 0.0
        with closing(self.source.frames(link.now)) as frames:
            for frame in frames:
                if frame.start > 0 and frame.start > seconds - ROUNDING_S:
                    break
                end = min(frame.end, seconds)
                missed = frame.end < max(link.now(), link.free_at) + ROUNDING_S
                starved = link.now() > max(shown_at + LONGEST_GAP_S, link.free_at)
                if missed and not starved and not frame.newest:
                    self.late += 1
                    continue
                picture = frame.fitted(self.aspect)
                levels = self.method(picture)
                link.wait_until(frame.start)
                link.send(levels, self.filtered)
                shown_at = link.now()
                on_frame(Shown(frame.start, end, picture, levels, frame.pixel_aspect, frame.again))
        link.wait_until(end)
