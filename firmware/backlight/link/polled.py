"""Reads the console or a UART from the main thread."""

from micropython import const

from ..hardware.console import Console
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware.uart import Uart
    from .pictures import Pictures
    from .replies import Replies

_CHUNK = const(264)  # At 115200 baud, a much longer read would pass for a stall.


class PolledReader(Reader):
    port: "Console | Uart"

    def __init__(self, port: "Console | Uart", pictures: "Pictures", replies: "Replies") -> None:
        super().__init__(port, pictures, replies)
        self._chunk = bytearray(_CHUNK)
        self.reading = 0  # Bytes wanted by the read that is under way

    def poll(self) -> bool:
        """Returns whether bytes came."""
        self.reading = min(self.need - self.have, _CHUNK)
        count = self.port.read(self._chunk, self.reading, self.binary)
        self.reading = 0
        if count:
            self.feed(self._chunk, count)
        else:
            self.rest()
        if self.port.stalled or not count and self.have and self.holds_ctrl_c():
            self.give_up()
        return count > 0

    def holds_ctrl_c(self) -> bool:
        """Whether one has come among bytes that wait for more, and that begin no frame with colours."""
        if self.binary or (self.frame if self.have else self._chunk)[0] in (0x41, 0xC9):
            return False
        return self.frame.find(b"\x03", 0, self.have) >= 0 or self._chunk.find(b"\x03", 0, self.reading) >= 0

    def on_ctrl_c(self) -> None:
        if isinstance(self.port, Console):
            self.port.interrupt(self.frame, 1, self.have)
