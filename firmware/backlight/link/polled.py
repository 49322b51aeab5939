"""Reads the console or a UART from the main thread."""

from micropython import const

from .reader import Reader
from .stream import HEADER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware.console import Console
    from ..hardware.uart import Uart
    from .pictures import Pictures
    from .replies import Replies

_LONGEST_READ = const(640)  # At 115200 baud, more would take long enough to pass for a stall.


class PolledReader(Reader):
    port: "Console | Uart"

    def __init__(self, port: "Console | Uart", pictures: "Pictures", replies: "Replies") -> None:
        super().__init__(port, pictures, replies, pictures.new_levels())
        # readinto() takes no offset and a slice allocates, so any other place is reached through a copy.
        self._body = memoryview(self.frame)[HEADER:]
        self._chunk = bytearray(256 if port.name == "uart" else 64)  # A UART's frames come in pieces.
        self.reading = 0  # Bytes wanted by the read that is under way

    def learn_rgb(self) -> None:
        super().learn_rgb()
        self._body = memoryview(self.frame)[HEADER:]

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
            self.reading = 0
            self.feed(self._chunk, 0)
        else:
            self.reading = min(self.need - self.have, len(self._chunk))
            count = port.read(self._chunk, self.reading, self.binary)
            self.reading = 0
            self.feed(self._chunk, count)
        if port.stalled:
            self.give_up()
        return True

    def streams(self) -> bool:
        """Whether frames have come within the last few ticks, and not only requests."""
        return self.quiet_ticks < 5 and self.has_shown

    def holds_ctrl_c(self) -> bool:
        """Whether one has come among bytes that wait for more, and that begin no frame with colours."""
        if self.binary or (self.frame if self.have else self._chunk)[0] in (0x41, 0xC9):
            return False
        if self.have == HEADER:
            return self.frame.find(b"\x03", 0, HEADER + self.reading) >= 0
        return self.frame.find(b"\x03", 0, self.have) >= 0 or self._chunk.find(b"\x03", 0, self.reading) >= 0

    def on_ctrl_c(self) -> None:
        self.port.interrupt(self.frame, 1, self.have)  # type: ignore[union-attr]
