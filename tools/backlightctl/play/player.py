"""Plays a source's frames on a link, on time."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from backlightctl.dimming.display import Levels, Picture
from backlightctl.dimming.methods import Method
from backlightctl.play.links import Link
from backlightctl.sources.frames import Frame, Source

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


def starts_after(frame: Frame, seconds: float) -> bool:
    """The first frame never does, so even the shortest run shows something."""
    return frame.start > 0 and frame.start > seconds - ROUNDING_S


def is_late(frame: Frame, now: float, link_free_at: float, last_shown_at: float) -> bool:
    """Whether to drop the frame, because it would be over before it could be sent. Times are the input's."""
    missed = frame.end < max(now, link_free_at) + ROUNDING_S
    starved = now > max(last_shown_at + LONGEST_GAP_S, link_free_at)
    return missed and not starved and not frame.newest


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
                if starts_after(frame, seconds):
                    break
                end = min(frame.end, seconds)
                if is_late(frame, link.now(), link.free_at, shown_at):
                    self.late += 1
                    continue
                picture = frame.fitted(self.aspect)
                levels = self.method(picture)
                link.wait_until(frame.start)
                link.send(levels, self.filtered)
                shown_at = link.now()
                on_frame(Shown(frame.start, end, picture, levels, frame.pixel_aspect, frame.again))
        link.wait_until(end)
