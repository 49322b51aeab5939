"""Writes to a UART no faster than it sends. A write that has to wait holds up every callback."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PIECE = 64  # Half of an ESP32's FIFO


class Wire:
    def __init__(self, stream: "Any", baud: int) -> None:
        self._stream = stream
        self._byte_us = -(-10_000_000 // baud)
        self._written_us, self._busy_us = time.ticks_us(), 0

    def write(self, data: bytearray, start: int, end: int) -> int:
        """Returns the number of bytes taken, which is 0 while the last piece is on its way."""
        if 0 <= time.ticks_diff(time.ticks_us(), self._written_us) < self._busy_us:
            return 0
        end = min(end, start + _PIECE)
        count: int = self._stream.write(data, start, end - start) or 0
        self._written_us, self._busy_us = time.ticks_us(), count * self._byte_us
        return count
