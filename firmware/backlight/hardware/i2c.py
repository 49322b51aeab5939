"""The chips on machine.I2C."""

import errno

import micropython
from machine import I2C, Pin

from . import MAX_DATA
from .bus import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from ..config import Board


class I2CBus(Bus):
    def __init__(self, board: "Board") -> None:
        super().__init__()
        self._board = board
        self.addresses = list(board.addresses or ())
        self._sda = Pin(board.sda, Pin.IN, Pin.PULL_UP)
        self._open()

    def _open(self) -> None:
        board = self._board
        if not self._sda():
            self._clock_sda_free()
        # The timeout covers a whole transfer, so it is the longest one at a third of the speed.
        timeout_us = 2000 + 3 * 9 * (MAX_DATA + 3) * 1000 // (board.write_hz // 1000)
        self._i2c = I2C(
            board.mcu.i2c_id(board.sda),
            sda=Pin(board.sda),
            scl=Pin(board.scl),
            freq=board.write_hz,
            timeout=max(timeout_us, board.mcu.min_i2c_timeout_us),
        )
        self._writeto = self._i2c.writeto

    def _clock_sda_free(self) -> None:
        """A chip cut off in a read holds SDA until it has had the rest of its clocks."""
        scl = Pin(self._board.scl, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        sda = Pin(self._board.sda, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for _ in range(9):
            if not sda():
                scl(0)
                scl(1)
        scl(0)
        sda(0)
        scl(1)
        sda(1)  # STOP

    def failed(self) -> None:
        super().failed()
        if not self._sda():
            self._open()

    def scan(self) -> "list[int]":
        """Real reads, because I2C.scan() is bit-banged on rp2 and proves nothing about the controller."""
        found = []
        for address in range(0x08, 0x78):
            try:
                self._i2c.readfrom_mem_into(address, 0, self._in.first(1))
                found.append(address)
            except OSError as error:
                if error.errno == errno.ETIMEDOUT:
                    self._open()
                    raise OSError("SDA or SCL is held low") from None
        return found

    def find_chips(self) -> None:
        if self.addresses:
            return
        found = self.scan()
        if len(found) != self._board.chips:
            raise OSError(f"chips={self._board.chips}, but {len(found)} answered {[hex(a) for a in found]}")
        self.addresses = found

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[0] = register
        return 1

    def _send(self, chip: int, message: memoryview) -> None:
        if self._i2c.writeto(self.addresses[chip], message) != len(message):
            raise OSError(errno.EIO)  # rp2 reports a refused data byte only by a short count.

    @micropython.viper
    def send_marked(self, messages, marks: ptr8, online: ptr8):  # type: ignore[no-untyped-def]
        writeto = self._writeto
        addresses = self.addresses
        size = int(len(messages[0]))
        chip = 0
        for message in messages:
            if marks[chip] & online[chip]:
                if int(writeto(addresses[chip], message)) != size:
                    raise OSError(errno.EIO)
                marks[chip] = 0
            chip += 1

    @micropython.native
    def _read(self, chip: int, register: int, length: int) -> bytearray:
        # If the register byte is refused, rp2 returns as if all was well and leaves the buffer alone.
        data = self._in.bytes
        for canary in b"\xa5\x5a":
            data[0] = canary
            self._i2c.readfrom_mem_into(self.addresses[chip], register, self._in.first(length))
            if data[0] != canary:
                return data
        raise OSError(errno.EIO)

    def broadcast(self, register: int, data: bytes) -> None:
        header = self._board.assumed["i2c_broadcast"]
        if header:
            try:
                self._i2c.writeto(header[0], bytes(header[1:]) + bytes((register,)) + data)
            except OSError:
                pass  # The read-back fails next, and single writes follow.
