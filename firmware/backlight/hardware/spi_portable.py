"""The frame's writes and the reads through machine.SPI, for any MCU."""

import micropython

from . import MAX_DATA
from .bus import MAX_HEADER, copy
from .spi import SPIBus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

_ZEROS = bytes(MAX_HEADER + MAX_DATA)


class PortableSPIBus(SPIBus):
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
    def read(self, chip: int, register: int, length: int) -> bytearray:
        request = self._out.bytes
        size = self._format.reply_at + length
        copy(request, 0, _ZEROS, 0, size)
        self.put_header(request, chip, register, length)
        request[0] = self._format.reads[chip]
        self.exchange(self._out.first(size), self._in.first(size))
        copy(self._in.bytes, 0, self._in.bytes, self._format.reply_at, length)
        return self._in.bytes
