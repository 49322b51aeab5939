"""Opens what the user names: a picture, an animation, a video, a pipe or the screen."""

import argparse
import os
import sys
import time
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from backlightctl.commands import options
from backlightctl.dimming.display import Picture
from backlightctl.errors import UserError
from backlightctl.sources import pipe, stills, video
from backlightctl.sources.capture import Capture
from backlightctl.sources.colour import Panel
from backlightctl.sources.frames import Clock, Frame, Source, Still

__all__ = ["Clock", "Frame", "Screen", "Source", "Still", "add_arguments", "open_source"]

SCREEN_HZ = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the input, and the option that `open_source` takes."""
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a picture, a video, a pipe, - for standard input, screen, or screen:N for monitor N",
    )
    parser.add_argument(
        "--peak-nits",
        type=options.number(50, 10_000),
        default=Panel.peak_nits,
        metavar="CD/M2",
        help="the panel's white at full light, for HDR input (default: %(default)s, HDR's reference white)",
    )


def open_source(
    name: str, peak_nits: float = Panel.peak_nits, gamma: float = Panel.gamma, live: bool = False
) -> Source:
    """The input's frames, coded for a panel of that peak and gamma. Refuses what it cannot read."""
    kind, _, monitor = name.partition(":")
    if kind == "screen" and (monitor.isdecimal() or not monitor):
        return Screen(int(monitor or 1))
    path, panel = Path(name), Panel(peak_nits, gamma)
    if name == "-" or path == pipe.STDIN:
        if os.isatty(0):
            raise UserError(f"{name} reads standard input, which is a terminal. Pipe a video into it.")
        path = pipe.STDIN
    # The readers of files open them more than once. Only Linux starts a redirected file anew each time.
    if path.is_fifo() or (path == pipe.STDIN and not (sys.platform == "linux" and path.is_file())):
        return pipe.read(path, panel, live)
    if not path.exists():
        raise UserError(f"There is no file {path}.")
    if not path.is_file():
        raise UserError(
            f"{path} is not a file. Check the name. For a capture device, pipe FFmpeg into `play -`."
        )
    if live:
        raise UserError(f"--live is for a pipe, and {path} is a file. Leave it out.")
    try:
        return stills.read(path, panel)
    except stills.ForFFmpeg as handover:
        return video.read(path, panel, handover.demuxer)


class Screen(Source):
    rate = SCREEN_HZ

    def __init__(self, monitor: int) -> None:
        self._capture = Capture(monitor)  # Any refusal comes before the board is touched.

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        with closing(self._capture) as capture:
            began = start = 0.0
            while True:
                yield Frame(start, start + 1 / self.rate, partial(_from_bgra, capture.grab()))
                if not start:  # The link's clock starts with the first frame, however long that took.
                    began = time.perf_counter() - now()
                due = max(start + 1 / self.rate, now())
                time.sleep(max(0, began + due - time.perf_counter()))
                start = max(due, time.perf_counter() - began)


def _from_bgra(pixels: Picture) -> Picture:
    return np.stack([pixels[..., channel] for channel in (2, 1, 0)], axis=2)
