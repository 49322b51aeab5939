"""Pictures, animations, video and the screen, each as a stream of timed frames."""

import argparse
import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import av
import mss
import numpy as np
from mss.exception import ScreenShotError
from PIL import Image, ImageSequence

from backlightctl.errors import UserError
from backlightctl.picture import options, stills
from backlightctl.picture.display import Picture

REFERENCE_WHITE = 203
SCREEN_HZ = 60
FAR_BEHIND_S = 0.5  # Past this, decoding itself is too slow, and the video skips to a later key frame.

Clock = Callable[[], float]


@dataclass(frozen=True)
class Frame:
    start: float  # In seconds
    end: float
    load: Callable[[], Picture]  # A dropped frame is never converted to RGB.
    pixel_aspect: float = 1  # A pixel's width over its height

    def fitted(self, aspect: float | None) -> Picture:
        """The picture, with the black bars that fit it to a panel of that width over height."""
        return stills.letterbox(self.load(), aspect and aspect / self.pixel_aspect)


class Source:
    rate: float = 0  # Frames a second; 0 for a still picture
    duration: float | None = None
    skipped = 0  # Frames that were not even decoded

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        raise NotImplementedError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the input, and the option that `open_source` takes."""
    parser.add_argument(
        "input", metavar="INPUT", help="a picture, a video, screen, or screen:N for monitor N"
    )
    parser.add_argument(
        "--peak-nits",
        type=options.number(50, 10_000),
        default=REFERENCE_WHITE,
        metavar="CD/M2",
        help="the panel's white at full light, for HDR input (default: %(default)s, HDR's reference white)",
    )


def open_source(name: str, peak_nits: float = REFERENCE_WHITE, gamma: float = 2.2) -> Source:
    kind, _, monitor = name.partition(":")
    if kind == "screen" and (monitor.isdecimal() or not monitor):
        return Screen(int(monitor or 1))
    path = Path(name)
    try:
        with stills.opened(path) as image:
            if image.format in ("GIF", "PNG", "WEBP", "AVIF") and getattr(image, "is_animated", False):
                return Animation(path, 1 / _seconds_shown(image))
            return Still(stills.to_rgb(image))
    except stills.NotAPicture:
        return Video(path)


class Still(Source):
    def __init__(self, picture: Picture) -> None:
        self._picture = picture

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        yield Frame(0, math.inf, lambda: self._picture)


class Animation(Source):
    def __init__(self, path: Path, rate: float) -> None:
        self._path, self.rate = path, rate

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        end = 0.0
        with stills.opened(self._path) as animation:
            for image in ImageSequence.Iterator(animation):
                picture = stills.to_rgb(image)
                start, end = end, end + _seconds_shown(image)
                yield Frame(start, end, picture.view)


def _seconds_shown(image: Image.Image) -> float:
    image.load()  # WebP gives the duration only now.
    return float(image.info.get("duration") or 100) / 1000


class Video(Source):
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._open() as container:
            stream = container.streams.best("video")
            # FFmpeg would play a text file as ANSI art.
            if not isinstance(stream, av.VideoStream) or container.format.name == "tty":
                raise UserError(f"{path} holds no picture or video.")
            if stream.codec_context is None:
                raise UserError(f"{path} uses a codec that FFmpeg cannot decode. Convert it to H.264.")
            stills.check_size(path, stream.width, stream.height)
            self._index = stream.index
            self.rate = float(stream.guessed_rate or stream.average_rate or 25)
            self.duration = container.duration / av.time_base if container.duration else None

    def _open(self) -> av.container.InputContainer:
        try:  # A playlist must not reach out to the network.
            return av.open(
                f"file:{self._path}", options={"protocol_whitelist": "file"}, metadata_errors="ignore"
            )
        except av.FFmpegError as error:
            raise UserError(
                f"{self._path} is damaged, or no picture or video ({error.strerror}). Try PNG, JPEG or MP4."
            ) from None

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        origin: float | None = None
        end = 0.0
        skipping = False
        with self._open() as container:
            stream = container.streams[self._index]
            assert isinstance(stream, av.VideoStream)
            stream.thread_type = "AUTO"
            stream.codec_context.options = {"max_pixels": str(stills.MOST_PIXELS)}
            try:
                for packet in container.demux(stream):
                    if packet.is_corrupt:
                        raise self._damaged(end, "it is cut short")
                    if origin is not None and packet.pts is not None and packet.time_base:
                        late = packet.pts * packet.time_base - origin < now() - FAR_BEHIND_S
                        if packet.is_keyframe or late:
                            skipping = not packet.is_keyframe
                        if skipping:
                            self.skipped += 1
                            continue
                    for frame in stream.decode(packet):
                        stamp = None if frame.pts is None else frame.time
                        if origin is None:
                            origin = stamp
                        start = end if stamp is None or origin is None else stamp - origin
                        length = frame.duration * frame.time_base if frame.duration and frame.time_base else 0
                        end = start + float(length or 1 / self.rate)
                        yield Frame(start, end, partial(_upright_rgb, frame))
            except av.FFmpegError as error:
                raise self._damaged(end, error.strerror) from None
        if not end:
            raise self._damaged(0, "it has no frame")

    def _damaged(self, seconds: float, why: str | None) -> UserError:
        return UserError(f"{self._path} is damaged at {seconds:.1f} s ({why}). Copy or export it again.")


def _upright_rgb(frame: av.VideoFrame) -> Picture:
    picture = np.asarray(frame.to_ndarray(format="rgb24"), np.uint8)
    return np.rot90(picture, round(frame.rotation / 90))


class Screen(Source):
    rate = SCREEN_HZ

    def __init__(self, monitor: int) -> None:
        self._monitor = monitor

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        try:
            with mss.MSS() as screen:
                count = len(screen.monitors) - 1
                if not 1 <= self._monitor <= count:
                    raise UserError(
                        f"There is no monitor {self._monitor}. Choose from screen:1 to screen:{count}."
                    )
                began = start = 0.0
                while True:
                    shot = screen.grab(screen.monitors[self._monitor])
                    yield Frame(start, start + 1 / self.rate, partial(_from_bgra, np.asarray(shot)))
                    if not start:  # The link's clock starts with the first frame, however long that took.
                        began = time.monotonic() - now()
                    due = max(start + 1 / self.rate, now())
                    time.sleep(max(0, began + due - time.monotonic()))
                    start = max(due, time.monotonic() - began)
        except (ScreenShotError, OSError) as error:
            raise UserError(
                f"Cannot capture the screen ({error}). On Linux this needs an X11 session, with DISPLAY set."
            ) from None


def _from_bgra(pixels: Picture) -> Picture:
    return np.stack([pixels[..., channel] for channel in (2, 1, 0)], axis=2)
