"""What every reader gives: a stream of timed frames."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace

import numpy as np

from backlightctl.dimming.display import Picture
from backlightctl.errors import UserError

MOST_PIXELS = 80_000_000
LONGEST_SIDE = 32_768
TOO_LARGE = (
    f"is too large: the limits are {MOST_PIXELS // 10**6} megapixels and {LONGEST_SIDE} pixels a side. "
    "Scale it down."
)

Clock = Callable[[], float]


@dataclass(frozen=True)
class Frame:
    start: float  # In seconds
    end: float
    load: Callable[[], Picture]  # Upright and cropped. A dropped frame is never converted to RGB.
    pixel_aspect: float = 1  # A pixel's width over its height
    newest: bool = False  # No later frame has arrived, so it must not be dropped.
    again: bool = False  # It repeats the frame before, while a pipe is silent.

    def until(self, moment: float) -> "Frame":
        """The frame, lasting until the next one starts. Equal time stamps say nothing of how long that is."""
        return replace(self, end=moment) if moment > self.start else self

    def fitted(self, aspect: float | None) -> Picture:
        """The picture, with the black bars that fit it to a panel of that width over height."""
        return letterbox(self.load(), aspect and aspect / self.pixel_aspect)


class Source:
    rate: float = 0  # Frames a second; 0 for a still picture
    duration: float | None = None
    skipped = 0  # Frames that were not even decoded

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        """The frames in order. `now` is the player's time, by which a source keeps up."""
        raise NotImplementedError


class Still(Source):
    def __init__(self, picture: Picture, pixel_aspect: float = 1) -> None:
        self._frame = Frame(0, math.inf, lambda: picture, pixel_aspect)

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        yield self._frame


def check_size(name: object, width: int, height: int) -> None:
    """Refuses a picture that would take too much memory."""
    if width * height > MOST_PIXELS or max(width, height) > LONGEST_SIDE:
        raise UserError(f"{name} ({width} x {height}) {TOO_LARGE}")


def letterbox(picture: Picture, aspect: float | None) -> Picture:
    """Centres the picture on a black panel of that width over height."""
    if aspect is None:
        return picture
    height, width, _ = picture.shape
    down, across = max(round(width / aspect) - height, 0), max(round(height * aspect) - width, 0)
    check_size("With the bars that --aspect adds, the picture", width + across, height + down)
    return np.pad(picture, ((down // 2, down - down // 2), (across // 2, across - across // 2), (0, 0)))
