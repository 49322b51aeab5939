"""Cuts a byte stream into frames of any protocol, and finds the next one after damage."""

from micropython import const

from ..hardware.bus import copy
from ..stats import WRAP
from . import native
from .kernels import find_start
from .replies import GREETING
from .stream import HEADER, NOISE, ROOM, WRONG_SIZE, Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .pictures import Pictures
    from .replies import Port, Replies

_CTRL_C = const(3)
_GIVE_UP_TICKS = const(6)
_GREET_TICKS = const(40)  # HyperHDR listens for one second.
_GREET_AFTER_NATIVE_TICKS = const(250)


def _looks_like_rgb(header: bytearray) -> bool:
    if header[0] == 0x41:
        return header[1] in (0x64, 0x77, 0x57)  # Ad, Aw, AW
    return header[0] == 0xC9 and header[1] in (0xDA, 0xC0) and header[2] <= 0x10


class Reader(Stream):
    """`have` bytes are in `frame`, and nothing more can be decided until there are `need`.

    The owner counts `quiet_ticks` up, and calls rest() while no byte comes.
    """

    def __init__(self, port: "Port", pictures: "Pictures", replies: "Replies", levels: "array[int]") -> None:
        super().__init__(port, pictures, replies, levels)
        self.have = 0
        self.need = HEADER
        self.greets = True
        self.quiet_ticks = _GREET_TICKS - 3
        self._parsers: dict[int, Any] = {0x1E: native}  # By a frame's first byte
        self._parser: Any = None  # That of the frame whose header has come

    def learn_rgb(self) -> None:
        """The other protocols take 5 kB of heap, so they are loaded when they are named or first seen."""
        from . import rgb, adalight, tpm2  # noqa: I001  In this order no import nests.

        rgb.follow_gamma(self.life.board.gamma)
        if len(self.frame) < ROOM + 4 * self.pictures.zones:  # A new one: USB may be writing into the old.
            self.frame = self.frame + bytes(ROOM + 4 * self.pictures.zones - len(self.frame))
        self._parsers[0x41], self._parsers[0xC9] = adalight, tpm2

    def feed(self, data: "bytearray | memoryview", count: int, turns: int = -1) -> None:
        """Takes up to 63 bytes more than it needs, or than the shortest picture has.

        After `turns` headers and frames it leaves the rest for the next call.
        """
        if count:
            copy(self.frame, self.have, data, 0, count)
        self.have += count
        self.quiet_ticks = 0
        self._digest(turns)

    def rest(self) -> None:
        if self.quiet_ticks < _GIVE_UP_TICKS:
            return
        if self.have or self.heard_binary:
            self.give_up()
        if self.quiet_ticks >= (_GREET_TICKS if self.binary else _GREET_AFTER_NATIVE_TICKS):
            self.quiet_ticks -= _GREET_TICKS - _GIVE_UP_TICKS
            if self.greets and (self.pictures.protocol or "adalight") == "adalight":
                # Again and again, because opening its port does not reset a Pico.
                self.replies.ask(self.port, GREETING, 0)

    def give_up(self) -> None:
        """No more is coming for now. A whole frame may still lie behind the cut one."""
        while self.have:
            self.silent = True
            self._settle(self._parser.take(self, self.have) if self._parser else NOISE)
            self._digest(-1)
        self.heard_binary = False

    def on_ctrl_c(self) -> None:
        """`frame` begins with a 0x03 that cannot be a colour."""

    def _digest(self, turns: int) -> None:
        self.silent = False
        while turns and self.have >= self.need:
            turns -= 1
            if self._parser:
                self._settle(self._parser.take(self, self.need))
                continue
            if self.frame[0] not in self._parsers and _looks_like_rgb(self.frame):
                self.binary = self.heard_binary = True
                if self.pictures.protocol != "native":
                    self.learn_rgb()
            parser = self._parsers.get(self.frame[0])
            length = parser.length(self) if parser else NOISE
            if length > 0:
                self._parser, self.need = parser, length
            else:
                self._settle(length)

    def _settle(self, verdict: int) -> None:
        if verdict > self.need:
            self.need = verdict
        else:
            self.drop(verdict if verdict > 0 else self._reject(verdict))

    def drop(self, used: int) -> None:
        self.have -= used
        self._parser, self.need = None, HEADER
        if self.have:
            copy(self.frame, 0, self.frame, used, self.have)

    def _reject(self, why: int) -> int:
        ctrl_c = _CTRL_C if self.port.name == "console" and not self.binary else -1
        if self.frame[0] == ctrl_c:
            self.on_ctrl_c()
        stats = self.life.stats
        skipped: int = find_start(self.frame, 1, self.have, ctrl_c)
        self.header_holds_n = False
        self.skipped = self.skipped + skipped & WRAP
        stats.skipped_bytes = stats.skipped_bytes + skipped & WRAP
        if why != NOISE:
            stats.bad_frames = stats.bad_frames + 1 & WRAP
        if why == WRONG_SIZE:
            stats.wrong_size = stats.wrong_size + 1 & WRAP
        return skipped
