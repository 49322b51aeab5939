"""The driver's I2C bus on the MCU's pins: it frees a stuck SDA, and finds the chips."""

import errno

from machine import I2C, Pin
from micropython import const
from msl.i2c import I2CBus
from msl.registers import MAX_DATA

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board


class BoardI2C(I2CBus):
    def __init__(self, board: Board) -> None:
        """Moves no pin: open() does."""
        super().__init__(None, list(board.addresses or ()), board.assumed)  # type: ignore[arg-type]
        self._mcu = board.mcu
        self._pins = board.pins
        self._hz = board.write_hz

    def open(self) -> None:
        self._sda = Pin(self._pins["sda"], Pin.IN, Pin.PULL_UP)
        self._scl = Pin(self._pins["scl"], Pin.IN, Pin.PULL_UP)
        if not self._sda():
            self._clock_sda_free()
        # The timeout covers a whole transfer. This allows for the longest one, at a third of the speed.
        timeout_us = max(
            2000 + 3 * 9 * (MAX_DATA + 3) * 1000 // (self._hz // 1000), self._mcu.min_i2c_timeout_us
        )
        number = self._mcu.i2c_id(self._pins["sda"])
        self.i2c = I2C(number, sda=self._sda, scl=self._scl, freq=self._hz, timeout=timeout_us)

    def _clock_sda_free(self) -> None:
        """A chip that was cut off in a read holds SDA until it has had the rest of its clocks."""
        scl = Pin(self._pins["scl"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        sda = Pin(self._pins["sda"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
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
            self.open()

    def scan(self) -> list[int]:
        """By real reads, because I2C.scan() is bit-banged on rp2 and proves nothing about the controller."""
        found, byte = [], bytearray(1)
        for address in range(0x08, 0x78):
            try:
                self.i2c.readfrom_mem_into(address, 0, byte)
                found.append(address)
            except OSError as error:
                # An ESP32's newer driver gives the same error for a stuck bus as for no chip.
                if error.errno == errno.ETIMEDOUT or not (self._sda() and self._scl()):
                    self.open()
                    raise OSError("SDA or SCL is held low") from None
        return found
