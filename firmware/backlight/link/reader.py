"""Cuts a byte stream into frames, and finds the next one after damage. Nothing here allocates."""

import micropython

from ..hardware.bus import copy
from ..stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from ..stats import Stats
    from .server import Port, Server

# What a parser returns in place of a length.
NOISE = 0
DAMAGED = -1
WRONG_SIZE = -2


@micropython.viper
def find(data: ptr8, start: int, end: int, byte: int) -> int:
    """The byte's first place, or `end`."""
    while start < end and data[start] != byte:
        start += 1
    return start


@micropython.viper
def holds_header(frame: ptr8, size: int, end: int) -> bool:
    """Whether the frame's first `size` bytes come again before `end`: a cut frame that ran into the next."""
    for start in range(size, end - size + 1):
        same = 0
        while same < size and frame[start + same] == frame[same]:
            same += 1
        if same == size:
            return True
    return False


class Parser:
    """One protocol. Its frames begin with the byte START, and are longer than their HEADER."""

    START = 0
    HEADER = 0
    BINARY = True  # Whether 0x03 can be data
    GREETING = b""
    largest = 0

    def take_last(self, frame: bytearray, length: int) -> bool:
        """Silence has followed these bytes. Returns whether they were a frame after all."""
        return False

    if TYPE_CHECKING:

        def __init__(self, server: "Server") -> None: ...

        def length(self, header: bytearray) -> int:
            """The whole frame's length, or what is wrong."""

        def take(self, frame: bytearray, length: int) -> int:
            """Checks a frame and acts on it. Returns the number of bytes used, or what is wrong.

            A number above `length` asks to see that many first.
            """


class Reader:
    def __init__(self, port: "Port", parser: Parser, stats: "Stats") -> None:
        self._port = port
        self._parser = parser
        self._stats = stats
        self._frame = bytearray(parser.largest)
        # readinto() takes no offset and a slice allocates, so any other place is reached through a copy.
        self._body = memoryview(self._frame)[parser.HEADER :]
        self._chunk = bytearray(parser.largest)
        self._have = 0
        self._need = parser.HEADER

    def read(self) -> bool:
        """Returns false after a silence."""
        wanted = self._need - self._have
        if self._have == self._parser.HEADER:
            count = self._port.read(self._body, wanted)
        else:
            count = self._port.read(self._chunk, wanted)
            copy(self._frame, self._have, self._chunk, 0, count)
        self._have += count
        self._digest()
        return count > 0

    def give_up(self, stalled: bool) -> None:
        """No more is coming for now. A whole frame may still lie behind the cut one."""
        if stalled and not self._have:
            self._reject(DAMAGED)
        while self._have:
            begun = self._need > self._parser.HEADER
            if begun and not stalled and self._parser.take_last(self._frame, self._have):
                self._drop(self._have)
            else:
                self._reject(DAMAGED if begun else NOISE)
            self._digest()

    def _digest(self) -> None:
        parser = self._parser
        while self._have >= self._need:
            if self._need > parser.HEADER:
                result = parser.take(self._frame, self._need)
                if result > self._need:
                    self._need = result
                elif result > 0:
                    self._drop(result)
            else:
                result = parser.length(self._frame) if self._frame[0] == parser.START else NOISE
                if result > 0:
                    self._need = result
            if result <= 0:
                self._reject(result)

    def _reject(self, why: int) -> None:
        stats = self._stats
        skipped = min(find(self._frame, 1, self._have, self._parser.START), self._have)
        stats.skipped_bytes = stats.skipped_bytes + skipped & WRAP
        if why != NOISE:
            stats.bad_frames = stats.bad_frames + 1 & WRAP
        if why == WRONG_SIZE:
            stats.wrong_size = stats.wrong_size + 1 & WRAP
        self._drop(skipped)

    def _drop(self, count: int) -> None:
        self._have -= count
        self._need = self._parser.HEADER
        if self._have:
            copy(self._frame, 0, self._frame, count, self._have)
