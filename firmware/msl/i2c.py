"""The chips on an I2C bus. A failed transfer is tried three times."""

import errno

import micropython
from micropython import const

from .bus import Bus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C
    from viper import ptr8

_ATTEMPTS = const(3)


class I2CBus(Bus):
    def __init__(self, i2c: I2C, addresses: list[int], assumed: dict[str, Any]) -> None:
        super().__init__(addresses)
        self.i2c = i2c
        self._broadcast = assumed["i2c_broadcast"]

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[0] = register
        return 1

    def send(self, chip: int, message: memoryview) -> None:
        for _ in range(_ATTEMPTS):
            if self._try_write(chip, message):
                return
            self.failed()
        raise OSError(errno.EIO)

    def _try_write(self, chip: int, message: memoryview) -> bool:
        try:
            # rp2 reports a refused data byte only by a short count.
            return self.i2c.writeto(self.addresses[chip], message) == len(message)
        except OSError:
            return False

    @micropython.viper
    def send_marked(self, messages, marks: ptr8, online: ptr8):  # type: ignore[no-untyped-def]
        i2c = self.i2c
        addresses = self.addresses
        size = int(len(messages[0]))
        for mark in range(2, 0, -1):
            for chip in range(int(len(messages))):
                if marks[chip] == mark and online[chip]:
                    if int(i2c.writeto(addresses[chip], messages[chip])) != size:
                        raise OSError(errno.EIO)
                    marks[chip] = 0

    @micropython.native
    def read(self, chip: int, register: int, length: int) -> bytearray:
        data, attempts_left = self._in.bytes, _ATTEMPTS
        while attempts_left:
            try:
                # If the register byte is refused, rp2 raises nothing and leaves the buffer as it was. So the
                # read must overwrite a known byte. A second one covers data that happens to equal the first.
                for known in b"\xa5\x5a":
                    data[0] = known
                    self.i2c.readfrom_mem_into(self.addresses[chip], register, self._in.first(length))
                    if data[0] != known:
                        return data
            except OSError:
                pass
            self.failed()
            attempts_left -= 1
        raise OSError(errno.EIO)

    def broadcast(self, register: int, data: bytes) -> None:
        if self._broadcast:
            address, prefix = self._broadcast
            try:
                self.i2c.writeto(address, bytes((prefix, register)) + data)
            except OSError:
                pass  # The read-back fails next, and single writes follow.
