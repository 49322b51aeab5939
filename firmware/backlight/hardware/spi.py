"""The chips on machine.SPI, behind one chip select. The header is assumed: see parts/assumptions.py."""

import micropython
from machine import SPI, Pin

from .bus import Bus


class SPIFormat:
    """`writes` and `reads` hold each chip's first byte. `dummy` idle bytes come before a read's data."""

    def __init__(self, writes: bytes, reads: bytes, broadcast: "int | None", layout: str, dummy: int) -> None:
        self.writes, self.reads, self.broadcast = writes, reads, broadcast
        words = layout.split(",")
        self.header_size = 1 + len(words)
        self.register_at = 1 + words.index("register")
        self.count_at = 1 + words.index("count") if "count" in words else 0
        self.reply_at = self.header_size + dummy


class SPIBus(Bus):
    """`pins` has sck, mosi, miso and csb. Call set_mode() before any transfer.

    A subclass adds the reads and the frame's writes. SPI cannot tell of a failure, so nothing is retried.
    """

    def __init__(
        self, number: int, pins: "dict[str, int]", write_hz: int, read_hz: int, spi_format: SPIFormat
    ) -> None:
        super().__init__()
        self._number = number
        self._pins = pins
        self._write_hz = write_hz
        self._read_hz = read_hz
        self._format = spi_format
        self._csb = Pin(pins["csb"], Pin.OUT, value=1)

    def set_mode(self, mode: int) -> None:
        self._spi = SPI(
            self._number,
            baudrate=self._write_hz,
            polarity=mode >> 1,
            phase=mode & 1,
            sck=Pin(self._pins["sck"]),
            mosi=Pin(self._pins["mosi"]),
            miso=Pin(self._pins["miso"]),
        )

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[self._format.count_at] = length  # Without a count, the command overwrites it.
        buffer[0] = self._format.writes[chip]
        buffer[self._format.register_at] = register
        return self._format.header_size

    # Native code runs no callbacks and takes no Ctrl-C. Each transfer still raises CSB first: if an
    # exception had left it low, the chip would take this header as data for its next registers.
    @micropython.native
    def send(self, chip: int, message: memoryview) -> None:
        self._csb(1)
        self._csb(0)
        self._spi.write(message)
        self._csb(1)

    def broadcast(self, register: int, data: bytes) -> None:
        command = self._format.broadcast
        if command is not None:
            header = bytearray(self._format.header_size)
            self.put_header(header, 0, register, len(data))
            header[0] = command
            self.send(0, memoryview(header + data))
