"""Cuts a byte stream into frames of any protocol, and finds the next frame after damage."""

import micropython
from micropython import const
from msl.bus import copy

from ..faults.log import COUNTER_MASK
from .native import native_length, take_native
from .rgb import adalight_length, take_adalight, take_tpm2, tpm2_length
from .stream import HEADER, NOISE, WRONG_SIZE, Stream

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from viper import ptr8

    from ..board.console import Console
    from ..board.uart import Uart
    from .pictures import Pictures
    from .replies import Replies

_PARSERS = {  # By a frame's first byte
    0x1E: (native_length, take_native),
    0x41: (adalight_length, take_adalight),
    0xC9: (tpm2_length, take_tpm2),
}
_CTRL_C = const(3)
_GIVE_UP_TICKS = const(6)
_GREET_TICKS = const(40)  # HyperHDR listens for one second.
_GREET_AFTER_NATIVE_TICKS = const(250)
_LONGEST_READ = const(640)  # At 115200 baud, a longer one would take so long that it looks like a stall.


@micropython.viper
def _find_start(data: ptr8, at: int, end: int, ctrl_c: int) -> int:
    """The first place where a frame may start or the byte `ctrl_c` is, or else `end`."""
    while at < end:
        byte = data[at]
        if byte == ctrl_c:
            break
        if byte == 0x1E or byte == 0x41 or byte == 0xC9:
            if at + 1 == end:
                break
            byte = byte << 8 | data[at + 1]
            if byte == 0x1E81 or byte == 0x4164 or byte | 0x20 == 0x4177 or byte == 0xC9DA or byte == 0xC9C0:
                break
        at += 1
    return at


class Reader(Stream):
    """`have` bytes are in `frame`, and nothing more can be decided until there are `need`.

    A subclass brings the bytes, and calls rest() while none come.
    """

    def __init__(self, pictures: Pictures, replies: Replies) -> None:
        super().__init__(pictures, replies)
        self.have = 0
        self.need = HEADER
        self.greets = True
        self.quiet_ticks = _GREET_TICKS - 3
        self._take: Callable[[Stream, int], int] | None = None  # For the frame whose header has come

    def feed(self, data: bytearray | memoryview, count: int, turns: int = -1) -> None:
        """Takes up to 63 bytes more than it needs. After `turns` headers and frames, it leaves the rest."""
        if count:
            copy(self.frame, self.have, data, 0, count)
        self.have += count
        self.quiet_ticks = 0
        self._parse(turns)

    def tick(self) -> None:
        self.quiet_ticks += 1

    def expect_only_keys(self) -> None:
        """For a console whose senders are on another port."""
        self.binary = self.greets = False

    def rest(self) -> None:
        if self.quiet_ticks < _GIVE_UP_TICKS:
            return
        if self.have or self.heard_binary:
            self.give_up()
        if self.quiet_ticks >= (_GREET_TICKS if self.binary else _GREET_AFTER_NATIVE_TICKS):
            self.quiet_ticks -= _GREET_TICKS - _GIVE_UP_TICKS
            if self.greets and self.pictures.takes("adalight"):
                self.replies.greet()  # Again and again, because opening its port does not reset a Pico

    def give_up(self) -> None:
        """No more is coming for now. A whole frame may still lie behind the cut one."""
        while self.have:
            self.silent = True
            self._follow(self._take(self, self.have) if self._take else NOISE)
            self._parse(-1)
        self.heard_binary = False

    def _parse(self, turns: int) -> None:
        self.silent = False
        while turns and self.have >= self.need:
            turns -= 1
            if self._take:
                self._follow(self._take(self, self.need))
                continue
            parser = _PARSERS.get(self.frame[0])
            length = parser[0](self) if parser else NOISE
            if parser and length > 0:
                self._take, self.need = parser[1], length
            else:
                self._follow(length)

    def _follow(self, verdict: int) -> None:
        """Acts on what a parser returned."""
        if verdict > self.need:
            self.need = verdict
        else:
            self.drop(verdict if verdict > 0 else self._reject(verdict))

    def drop(self, used: int) -> None:
        self.have -= used
        self._take, self.need = None, HEADER
        if self.have:
            copy(self.frame, 0, self.frame, used, self.have)

    def _reject(self, verdict: int) -> int:
        """Counts the damage. Returns the number of bytes up to the next possible frame."""
        skipped: int = _find_start(self.frame, 1, self.have, self._take_ctrl_c())
        self.header_holds_n = False
        self.skipped = self.skipped + skipped & COUNTER_MASK
        self.pictures.count_skipped(skipped)
        if verdict != NOISE:
            self.pictures.count_bad(verdict == WRONG_SIZE)
        return skipped

    def _take_ctrl_c(self) -> int:
        """Returns the byte that is a Ctrl-C on this port just now, or -1."""
        return -1


class PolledReader(Reader):
    """Reads the console or a UART from the main thread."""

    def __init__(self, port: Console | Uart, pictures: Pictures, replies: Replies) -> None:
        super().__init__(pictures, replies)
        self.port = port
        self.reading = 0  # The bytes that the read under way waits for
        # readinto() takes no offset, and a slice allocates. So any other place is reached through a copy.
        self._body = memoryview(self.frame)[HEADER:]
        self._chunk = bytearray(256 if port.name == "uart" else 64)  # A UART's frames come in pieces.

    def poll(self, wait_ms: int) -> bool:
        """Returns whether bytes came."""
        port = self.port
        if not port.ready(wait_ms):
            if self.have and self.holds_ctrl_c():
                self.give_up()
            self.rest()
            return False
        if self.have == HEADER:
            self.reading = min(self.need - HEADER, _LONGEST_READ)
            self.have += port.read(self._body, self.reading, self.binary)
            count = 0
        else:
            self.reading = min(self.need - self.have, len(self._chunk))
            count = port.read(self._chunk, self.reading, self.binary)
        self.reading = 0
        try:
            self.feed(self._chunk, count)
            if port.stalled:
                self.give_up()
        except MemoryError:  # A request takes memory. Its host will ask again.
            self.drop(self.have)
        return True

    def holds_ctrl_c(self) -> bool:
        """Whether a Ctrl-C has come among the bytes of an unfinished frame that cannot hold colours."""
        if self.binary or (self.frame if self.have else self._chunk)[0] in (0x41, 0xC9):
            return False
        if self.have == HEADER:
            return self.frame.find(b"\x03", 0, HEADER + self.reading) >= 0
        return self.frame.find(b"\x03", 0, self.have) >= 0 or self._chunk.find(b"\x03", 0, self.reading) >= 0

    def _take_ctrl_c(self) -> int:
        """Also raises KeyboardInterrupt, if `frame` begins with one."""
        if self.binary or self.port.name != "console":
            return -1
        if self.frame[0] == _CTRL_C:
            self.port.interrupt(self.frame, 1, self.have)  # type: ignore[union-attr]
        return _CTRL_C
