"""Opens what the user names: a picture, an animation, a video, a pipe or the screen."""

import os
import sys
from pathlib import Path

from backlightctl.errors import UserError
from backlightctl.sources import pipe, stills, video
from backlightctl.sources.colour import Panel
from backlightctl.sources.frames import Source
from backlightctl.sources.screen import Screen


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
