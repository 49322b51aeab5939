"""A hardware UART as a link. Its methods are those of Console."""

import time

from machine import UART, Pin
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_PIECE = const(64)  # Half of an ESP32's FIFO


class PacedWriter:
    """Writes to a UART no faster than it sends, because a write that has to wait holds up every callback."""

    def __init__(self, stream: Any, baud: int) -> None:
        self._stream = stream
        self._byte_us = -(-10_000_000 // baud)
        self._written_us, self._busy_us = time.ticks_us(), 0

    def write(self, data: bytes, start: int) -> int:
        if 0 <= time.ticks_diff(time.ticks_us(), self._written_us) < self._busy_us:
            return 0
        count: int = self._stream.write(data, start, min(len(data) - start, _PIECE)) or 0
        self._written_us, self._busy_us = time.ticks_us(), count * self._byte_us
        return count


class Uart:
    name = "uart"
    stalled = False

    def __init__(self, number: int, rx: int, tx: int, baud: int) -> None:
        # With the default timeout_char of 0, an ESP32 takes an interrupt for every byte.
        self._uart = UART(number, baud, rx=Pin(rx), tx=Pin(tx), rxbuf=4096, timeout_char=2)
        self._writer = PacedWriter(self._uart, baud)

    def close(self) -> None:
        self._uart.deinit()

    def write(self, data: bytes, start: int) -> int:
        return self._writer.write(data, start)

    def ready(self, _timeout_ms: int) -> bool:
        return self._uart.any() > 0

    def read(self, buffer: bytearray | memoryview, wanted: int, _binary: bool) -> int:
        # Asking for more than is there would spin for milliseconds on rp2.
        return self._uart.readinto(buffer, min(self._uart.any(), wanted)) or 0
