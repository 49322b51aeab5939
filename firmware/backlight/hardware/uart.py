"""A hardware UART as the link."""

from machine import UART, Pin

from .wire import Wire


class Uart:
    name = "uart"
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
        self._wire = Wire(self._uart, baud)

    def close(self) -> None:
        self._uart.deinit()

    def write(self, data: bytearray, start: int, end: int) -> int:
        return self._wire.write(data, start, end)

    def ready(self, _timeout_ms: int) -> bool:
        return self._uart.any() > 0

    def read(self, buffer: "bytearray | memoryview", wanted: int, _binary: bool) -> int:
        """Asking for more than is there would spin for milliseconds on rp2."""
        return self._uart.readinto(buffer, min(self._uart.any(), wanted)) or 0
