"""The chips on machine.SPI, behind one chip select. The header is assumed: see parts/assumptions.py."""

import micropython
from machine import SPI, Pin

from . import MAX_DATA
from .bus import MAX_HEADER, Bus, copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8


_ZEROS = bytes(MAX_HEADER + MAX_DATA)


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
    """`pins` has sck, mosi, miso and csb. Call set_mode() before any transfer."""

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
    def _send(self, chip: int, message: memoryview) -> None:
        self._csb(1)
        self._csb(0)
        self._spi.write(message)
        self._csb(1)

    @micropython.viper
    def send_marked(self, messages, marks: ptr8, online: ptr8):  # type: ignore[no-untyped-def]
        spi = self._spi  # Not its bound method: storing that would allocate.
        csb = self._csb
        csb(True)
        for chip in range(int(len(messages))):
            if marks[chip] & online[chip]:
                csb(False)
                spi.write(messages[chip])
                csb(True)
                marks[chip] = 0

    @micropython.native
    def exchange(self, request: "memoryview | bytes", reply: "memoryview | bytearray") -> None:
        """One transfer at the read clock: MISO is too slow for the write clock."""
        self._csb(1)
        slower = self._read_hz != self._write_hz
        if slower:
            self._spi.init(baudrate=self._read_hz)
        self._csb(0)
        try:
            self._spi.write_readinto(request, reply)
        finally:
            self._csb(1)
            if slower:
                self._spi.init(baudrate=self._write_hz)

    @micropython.native
    def _read(self, chip: int, register: int, length: int) -> bytearray:
        request = self._out.bytes
        size = self._format.reply_at + length
        copy(request, 0, _ZEROS, 0, size)
        self.put_header(request, chip, register, length)
        request[0] = self._format.reads[chip]
        self.exchange(self._out.first(size), self._in.first(size))
        copy(self._in.bytes, 0, self._in.bytes, self._format.reply_at, length)
        return self._in.bytes

    def broadcast(self, register: int, data: bytes) -> None:
        command = self._format.broadcast
        if command is not None:
            header = bytearray(self._format.header_size)
            self.put_header(header, 0, register, len(data))
            header[0] = command
            self._send(0, memoryview(header + data))
