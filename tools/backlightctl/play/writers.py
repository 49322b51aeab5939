"""Writes frames to a PNG, GIF or MP4 as they come, so that memory does not grow with their number."""

from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Self

import av
import numpy as np
from PIL import Image

from backlightctl import files
from backlightctl.dimming.display import Picture
from backlightctl.errors import UserError

TICKS_PER_S = {".gif": 100, ".mp4": 90_000}
SHORTEST_GIF_TICKS = 2  # Viewers slow a faster GIF down.
LONGEST_SIDE = 16_384  # Of H.264


class Writer:
    """The file appears when the block ends well; until then an older one stays. A PNG gets the last frame."""

    def __init__(self, path: Path, rate: float) -> None:
        self._path, self._kind = path, path.suffix.lower()
        if self._kind not in (".png", *TICKS_PER_S):
            raise UserError(f"Cannot write {path}: its name must end in .png, .gif or .mp4.")
        self._open_files = ExitStack()
        self._rate = Fraction(rate or 1).limit_denominator(1001)
        self._last: Picture | None = None
        self._pixel_aspect = 1.0
        self._stream: av.VideoStream | None = None
        self._next_tick = 0
        self._ends: dict[int | None, int] = {}  # Of the frames that are still inside the encoder

    def __enter__(self) -> Self:
        self._draft = self._open_files.enter_context(files.draft(self._path))
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error:
            self._open_files.__exit__(kind, error, trace)
            return
        with self._open_files:
            if self._stream:
                self._mux(None)
            elif self._last is not None:
                dpi = None if self._pixel_aspect == 1 else (96, 96 * self._pixel_aspect)
                Image.fromarray(self._last).save(self._draft, dpi=dpi)

    def add(self, picture: Picture, start: float, end: float, pixel_aspect: float = 1) -> None:
        """Adds a frame. A video keeps the size and pixel aspect of its first."""
        self._last, self._pixel_aspect = picture, pixel_aspect
        if self._kind == ".png":
            return
        ticks = TICKS_PER_S[self._kind]
        tick, end_tick = round(start * ticks), round(min(end, start + 60) * ticks)
        if tick < self._next_tick and end_tick <= self._next_tick:
            return
        tick = max(tick, self._next_tick)  # A frame that comes too soon but stays is put off, not lost.
        stream = self._stream or self._open(picture.shape[0], picture.shape[1], pixel_aspect)
        encoder = stream.codec_context
        image = Image.fromarray(picture).resize((encoder.width, encoder.height))  # A video can change size.
        if self._kind == ".gif":
            frame = _paletted(image)
        else:
            frame = av.VideoFrame.from_ndarray(np.asarray(image)).reformat(
                format=encoder.pix_fmt, dst_colorspace="ITU709"
            )
        frame.pts, frame.time_base = tick, Fraction(1, ticks)
        self._next_tick = tick + (SHORTEST_GIF_TICKS if self._kind == ".gif" else 1)
        self._ends[tick] = max(end_tick, self._next_tick)
        self._mux(frame)

    def _open(self, height: int, width: int, pixel_aspect: float) -> av.VideoStream:
        if max(height, width) > LONGEST_SIDE:
            raise UserError(f"Cannot write {self._path}: {width} x {height} is too large. Write a .png.")
        self._container = self._open_files.enter_context(av.open(f"file:{self._draft}", "w"))
        if self._kind == ".gif":
            stream = self._container.add_stream("gif", self._rate)
            stream.codec_context.pix_fmt = "pal8"
        else:
            stream = self._container.add_stream(
                "h264", self._rate, {"crf": "16", "preset": "veryfast", "bf": "0"}
            )
            stream.codec_context.pix_fmt = "yuv444p" if width % 2 or height % 2 else "yuv420p"
            stream.codec_context.colorspace = 1  # BT.709
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.width, stream.codec_context.height = width, height
        stream.codec_context.sample_aspect_ratio = Fraction(pixel_aspect).limit_denominator(1000)
        stream.time_base = stream.codec_context.time_base = Fraction(1, TICKS_PER_S[self._kind])
        self._stream = stream
        return stream

    def _mux(self, frame: av.VideoFrame | None) -> None:
        assert self._stream
        for packet in self._stream.encode(frame):
            packet.duration = self._ends.pop(packet.pts) - (packet.pts or 0)
            self._container.mux(packet)


def _paletted(image: Image.Image) -> av.VideoFrame:
    # Median cut keeps dark greys apart, but is slow, so it sees only a sample of the pixels.
    sample = image.resize((min(image.width, 400), min(image.height, 100)), Image.Resampling.NEAREST)
    indexed = image.quantize(palette=sample.quantize(255), dither=Image.Dither.NONE)
    colours = np.array(indexed.getpalette(), np.uint8).reshape(-1, 3)
    argb = np.full((256, 4), 255, np.uint8)
    argb[: len(colours), 1:] = colours
    return av.VideoFrame.from_ndarray((np.asarray(indexed), argb), format="pal8")  # type: ignore[arg-type]
