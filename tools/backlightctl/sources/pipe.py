"""Video from a pipe, which can be read only once and may fall silent at any time."""

import io
import threading
from collections import deque
from collections.abc import Generator
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path

import av

from backlightctl.errors import UserError
from backlightctl.sources import av18, video
from backlightctl.sources.colour import Panel
from backlightctl.sources.frames import Clock, Frame, Source, Still

STDIN = Path("/dev/stdin")
AHEAD = 3  # Decoded frames that may wait. Then the pipe fills, and its sender waits too.
REPEAT_S = 0.1  # In a silence the last frame repeats this often, so the board and the keys stay alive.
STILL_S = 0.25  # A pipe that ends this soon after its only frame held a still picture.
MOST_HZ, USUAL_HZ = 500, 60  # A higher rate is only the tick of a screen recorder's clock.
# By default FFmpeg would study five seconds of the stream before it gave the first frame.
OPTIONS = video.OPTIONS | {"analyzeduration": "1", "fpsprobesize": "0"}


def read(path: Path, panel: Panel, live: bool) -> Source:
    """Waits for the first frame, and refuses a pipe that gives none."""
    reader = _Reader(path, panel, live)
    try:
        while not reader.wait_for(1, REPEAT_S):  # On Windows, Ctrl-C does not end a wait.
            pass
        first = reader.peek()
        if first is None:
            raise reader.error or UserError(f"{path} gave no frame.")
        picture = first.load()
        reader.wait_for(2, STILL_S)
    except BaseException:
        reader.close()
        raise
    if reader.ended and reader.count == 1 and not reader.error:
        return Still(picture, first.pixel_aspect)
    rate = 1 / (first.end - first.start)  # FFmpeg has not seen enough of the stream to guess it.
    return Pipe(reader, rate if rate <= MOST_HZ else USUAL_HZ, live)


class Pipe(Source):
    """Frames keep the spacing of their time stamps, and a late one puts the rest off.

    If it is `live`, the newest frame is shown at once instead, so that no delay builds up.
    """

    def __init__(self, reader: "_Reader", rate: float, live: bool) -> None:
        self._reader, self._live, self.rate = reader, live, rate

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        last: Frame | None = None
        shift = 0.0  # From the time stamps to the player's time
        waited = False
        with closing(self._reader) as reader:
            reader.overtaken = 0  # Nothing was being played until now.
            while True:
                waited |= reader.peek() is None
                if not reader.wait_for(1, REPEAT_S):
                    assert last
                    start = max(now(), last.start + REPEAT_S)
                    last = replace(last, start=start, end=start, newest=True, again=True)
                    yield last
                    continue
                if (frame := reader.take()) is None:
                    break
                following = None if self._live else reader.peek()
                if following:
                    frame = frame.until(following.start)
                elif self._live:
                    frame = frame.until(frame.start + 1 / self.rate)
                earliest = max(now(), last.start) if last else 0
                if self._live or (waited and frame.start + shift < earliest):
                    shift = earliest - frame.start
                waited, self.skipped = False, reader.overtaken
                last = replace(frame, start=frame.start + shift, end=frame.end + shift, newest=not following)
                yield last
        if reader.error:
            raise reader.error


class _Reader:
    """Decodes in a thread of its own, since nothing can interrupt FFmpeg while it waits for data."""

    def __init__(self, path: Path, panel: Panel, live: bool) -> None:
        self.count = self.overtaken = 0
        self.ended = self._closed = False
        self.error: Exception | None = None
        self._live = live
        self._frames: deque[Frame] = deque()
        self._change = threading.Condition()
        threading.Thread(target=self._run, args=(path, panel), daemon=True).start()

    def wait_for(self, frames: int, seconds: float) -> bool:
        """Whether that many frames are waiting by then, or no more will come."""
        with self._change:
            return self._change.wait_for(lambda: len(self._frames) >= frames or self.ended, seconds)

    def peek(self) -> Frame | None:
        with self._change:
            return self._frames[0] if self._frames else None

    def take(self) -> Frame | None:
        with self._change:
            self._change.notify_all()
            return self._frames.popleft() if self._frames else None

    def close(self) -> None:
        """The thread ends with its next frame, or with the program."""
        with self._change:
            self._closed = True
            self._change.notify_all()

    def _run(self, path: Path, panel: Panel) -> None:
        try:
            # Unbuffered, so that a read returns what has come and does not wait for more.
            with io.FileIO(0, closefd=False) if path == STDIN else io.FileIO(path) as file:
                with _open(path, file) as container:
                    source = video.Video(path, panel, lambda: nullcontext(container))
                    with closing(source.decode(lambda: 0, piped=True)) as frames:
                        for frame in frames:
                            if not self._put(frame):
                                break
        except Exception as error:
            self.error = error
        with self._change:
            self.ended = True
            self._change.notify_all()

    def _put(self, frame: Frame) -> bool:
        with self._change:
            if self._live:
                self.overtaken += len(self._frames)
                self._frames.clear()
            self._change.wait_for(lambda: len(self._frames) < AHEAD or self._closed)
            self._frames.append(frame)
            self.count += 1
            self._change.notify_all()
            return not self._closed


def _open(path: Path, file: io.FileIO) -> av.container.InputContainer:
    try:
        return av18.open_input(file, None, OPTIONS)
    except av.FFmpegError as error:
        raise video.damaged(path, 0, error.strerror) from None
