"""The chips on machine.SPI, behind one chip select. The header is assumed: see parts/assumptions.py."""

import micropython
from machine import SPI, Pin

from . import MAX_DATA
from .bus import MAX_HEADER, Bus, copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from ..config import Board


_ZEROS = bytes(MAX_HEADER + MAX_DATA)


class SPIBus(Bus):
    def __init__(self, board: "Board") -> None:
        super().__init__()
        self._board = board
        assumed = board.assumed
        self.addresses = list(board.addresses or range(board.chips))
        self._write_commands = bytes(assumed["spi_write"] or self.addresses)
        self._read_commands = bytes(assumed["spi_read"] or [0x80 | device for device in self.addresses])
        layout = assumed["spi_layout"].split(",")
        self._header_size = 1 + len(layout)
        self._register_at = 1 + layout.index("register")
        self._count_at = 1 + layout.index("count") if "count" in layout else 0
        self._reply_at = self._header_size + assumed["spi_dummy"]
        self._read_hz = board.read_hz
        self._write_hz = board.write_hz
        self._csb = Pin(board.csb, Pin.OUT, value=1)
        self.set_mode(assumed["spi_mode"])

    def set_mode(self, mode: int) -> None:
        board = self._board
        self._spi = SPI(
            board.mcu.spi_id(board.sck),
            baudrate=board.write_hz,
            polarity=mode >> 1,
            phase=mode & 1,
            sck=Pin(board.sck),
            mosi=Pin(board.mosi),
            miso=Pin(board.miso),
        )

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[self._count_at] = length  # Without a count, the command overwrites it.
        buffer[0] = self._write_commands[chip]
        buffer[self._register_at] = register
        return self._header_size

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
        size = self._reply_at + length
        copy(request, 0, _ZEROS, 0, size)
        self.put_header(request, chip, register, length)
        request[0] = self._read_commands[chip]
        self.exchange(self._out.first(size), self._in.first(size))
        copy(self._in.bytes, 0, self._in.bytes, self._reply_at, length)
        return self._in.bytes

    def broadcast(self, register: int, data: bytes) -> None:
        command = self._board.assumed["spi_broadcast"]
        if command is not None:
            header = bytearray(self._header_size)
            self.put_header(header, 0, register, len(data))
            header[0] = command
            self._send(0, memoryview(header + data))
