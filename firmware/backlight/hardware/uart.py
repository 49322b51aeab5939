"""A hardware UART as the link. The console stays free, so Ctrl-C needs no care."""

import time

from machine import UART, Pin

from .console import POLL_MS


class Uart:
    stalled = False

    def __init__(self, number: int, rx: int, tx: int, baud: int) -> None:
        self._uart = UART(
            number,
            baud,
            rx=Pin(rx),
            tx=Pin(tx),
            rxbuf=4096,
            timeout_char=2,  # With the default of 0, an ESP32 takes an interrupt for every byte.
        )

    def close(self) -> None:
        self._uart.deinit()

    def write(self, data: bytes) -> None:
        sent = 0
        while sent < len(data):
            sent += self._uart.write(data[sent:] if sent else data) or 0  # A slice allocates.

    def read(self, buffer: "bytearray | memoryview", wanted: int) -> int:
        """Returns the number of bytes read, which is 0 after POLL_MS of silence."""
        for _ in range(POLL_MS):
            waiting = self._uart.any()
            if waiting:  # Asking for more than is there would spin for milliseconds on rp2.
                return self._uart.readinto(buffer, min(waiting, wanted)) or 0
            time.sleep_ms(1)
        return 0

    def tick(self) -> bool:
        return False
