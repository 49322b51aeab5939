"""The chips on machine.I2C, with bounded retries."""

import errno

import micropython
from machine import I2C, Pin

from . import MAX_DATA
from .bus import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

_ATTEMPTS = 3


class I2CBus(Bus):
    """`broadcast` is the address and the prefix of a write to all chips, if there is one."""

    def __init__(
        self,
        number: int,
        sda: int,
        scl: int,
        hz: int,
        min_timeout_us: int,
        broadcast: "tuple[int, int] | None",
    ) -> None:
        super().__init__()
        self._number = number
        self._pins = sda, scl
        self._hz = hz
        # The timeout covers a whole transfer, so it is the longest one at a third of the speed.
        self._timeout_us = max(2000 + 3 * 9 * (MAX_DATA + 3) * 1000 // (hz // 1000), min_timeout_us)
        self._broadcast = broadcast
        self.sda = Pin(sda, Pin.IN, Pin.PULL_UP)
        self.scl = Pin(scl, Pin.IN, Pin.PULL_UP)
        self.open()

    def open(self) -> None:
        if not self.sda():
            self._clock_sda_free()
        self.i2c = I2C(self._number, sda=self.sda, scl=self.scl, freq=self._hz, timeout=self._timeout_us)
        self._writeto = self.i2c.writeto

    def _clock_sda_free(self) -> None:
        """A chip cut off in a read holds SDA until it has had the rest of its clocks."""
        scl = Pin(self._pins[1], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        sda = Pin(self._pins[0], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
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
        if not self.sda():
            self.open()

    def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
        buffer[0] = register
        return 1

    @micropython.native
    def send(self, chip: int, message: memoryview) -> None:
        for _ in range(_ATTEMPTS):
            try:
                # rp2 reports a refused data byte only by a short count.
                if self._writeto(self.addresses[chip], message) == len(message):
                    return
            except OSError:
                pass
            self.failed()
        raise OSError(errno.EIO)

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
    def read(self, chip: int, register: int, length: int) -> bytearray:
        data, attempts_left = self._in.bytes, _ATTEMPTS
        while attempts_left:
            try:
                # If the register byte is refused, rp2 returns as if all was well and leaves the buffer alone.
                for canary in b"\xa5\x5a":
                    data[0] = canary
                    self.i2c.readfrom_mem_into(self.addresses[chip], register, self._in.first(length))
                    if data[0] != canary:
                        return data
            except OSError:
                pass
            self.failed()
            attempts_left -= 1
        raise OSError(errno.EIO)

    def broadcast(self, register: int, data: bytes) -> None:
        header = self._broadcast
        if header:
            try:
                self.i2c.writeto(header[0], bytes(header[1:]) + bytes((register,)) + data)
            except OSError:
                pass  # The read-back fails next, and single writes follow.
