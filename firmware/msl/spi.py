"""The chips on an SPI bus. The header is a guess: see assumptions.py. SPI cannot tell of a failure."""

import micropython
from micropython import const

from .bus import Bus, copy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import SPI, Pin


class SPIBus(Bus):
    """`selects` holds each chip's CSB.

    The transfers are native code, which no callback or Ctrl-C cuts into. Each still raises CSB first: had an
    exception left it low, the chip would take the header as data for its next registers.
    """

    def __init__(self, spi: SPI, selects: list[Pin], addresses: list[int], assumed: dict[str, Any]) -> None:
        super().__init__(addresses)
        self.spi = spi
        self.selects = selects
        self._write_commands = bytes(assumed["spi_write"] or addresses)
        self._read_commands = bytes(assumed["spi_read"] or [0x80 | address for address in addresses])
        self._broadcast = assumed["spi_broadcast"]
        layout = ["command"] + assumed["spi_layout"].split(",")
        self._header_size = len(layout)
        self._register_at = layout.index("register")
        self._count_at = layout.index("count") if "count" in layout else 0
        self._reply_at: int = len(layout) + assumed["spi_dummy"]

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[self._count_at] = length  # In a layout with no count, the command overwrites it.
        buffer[0] = self._write_commands[chip]
        buffer[self._register_at] = register
        return self._header_size

    @micropython.native
    def send(self, chip: int, message: memoryview) -> None:
        csb = self.selects[chip]
        csb(1)
        csb(0)
        self.spi.write(message)
        csb(1)

    def send_marked(self, messages: list[memoryview], marks: bytearray, online: bytearray) -> None:
        for mark in range(2, 0, -1):
            for chip in range(len(messages)):
                if marks[chip] == mark and online[chip]:
                    self.send(chip, messages[chip])
                    marks[chip] = 0

    @micropython.native
    def exchange(self, chip: int, request: memoryview | bytes, reply: memoryview | bytearray) -> None:
        csb = self.selects[chip]
        csb(1)
        csb(0)
        self.spi.write_readinto(request, reply)
        csb(1)

    def read(self, chip: int, register: int, length: int) -> bytearray:
        request, size = self._out.bytes, self._reply_at + length
        request[0] = 0
        copy(request, 1, request, 0, size - 1)  # Repeats that zero to the end
        self.put_header(request, chip, register, length)
        request[0] = self._read_commands[chip]
        self.exchange(chip, self._out.first(size), self._in.first(size))
        copy(self._in.bytes, 0, self._in.bytes, self._reply_at, length)
        return self._in.bytes

    def broadcast(self, register: int, data: bytes) -> None:
        if self._broadcast is None:
            return
        header = bytearray(self._header_size)
        self.put_header(header, 0, register, len(data))
        header[0] = self._broadcast
        for chip, csb in enumerate(self.selects):
            if self.selects.index(csb) == chip:  # Once for each chip select
                self.send(chip, memoryview(header + data))
