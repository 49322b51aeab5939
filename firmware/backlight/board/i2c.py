"""The driver's I2C bus on the MCU's pins: it frees a stuck SDA, and finds the chips."""

import errno
import time

from machine import I2C, Pin
from micropython import const
from msl.i2c import I2CBus
from msl.registers import MAX_DATA, map_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board
    from .pins import Pins

_ADDRESSES = range(0x08, 0x78)
_BLDACT = const(0x40)  # In E2CTRLSTA, on both parts


class BoardI2C(I2CBus):
    def __init__(self, board: Board) -> None:
        """Moves no pin: open() does."""
        super().__init__(None, list(board.addresses or ()), board.assumed)  # type: ignore[arg-type]
        self._board = board
        self._known: list[int] = []  # The addresses that have proved to be chips
        self._byte = bytearray(1)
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

    def reclaim(self) -> None:
        """Another driver may have set the controller up for itself."""
        self.open()

    def lend(self) -> I2C:
        return self.i2c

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

    def remember(self, addresses: list[int]) -> None:
        """Takes addresses that were found before. They spare a scan, if the chips are still there."""
        self.addresses, self._known = addresses, list(addresses)

    def scan(self) -> list[int]:
        return [address for address in _ADDRESSES if self._answers(address)]

    def _answers(self, address: int, register: int = 0) -> bool:
        """By a real read, because I2C.scan() is bit-banged on rp2 and proves nothing about the controller."""
        try:
            self.i2c.readfrom_mem_into(address, register, self._byte)
            return True
        except OSError as error:
            # An ESP32's newer driver gives the same error for a stuck bus as for no chip.
            if error.errno == errno.ETIMEDOUT or not (self._sda() and self._scl()):
                self.open()
                raise OSError("SDA or SCL is held low") from None
        return False

    def wake_chips(self, pins: Pins) -> None:
        """Raises EN, and finds the chips unless the board file lists them. EN must have been low.

        A device that answers while EN is low is no chip. So one that is new is only read, until it has fallen
        silent with EN.
        """
        count, listed = self._board.chips, self._board.addresses
        others = [address for address in listed or self._known if self._answers(address)]
        if listed and not others:
            return pins.wake_chips()
        self._known = [address for address in self._known if address not in others]
        dark: list[int] = []
        may_skip_scan = len(self._known) == count
        while not listed:
            pins.wake_chips()
            dark, new = self._search(others, may_skip_scan)
            if not new:
                break
            pins.reset_chips()
            for address in new:
                (others if self._answers(address) else self._known).append(address)
            may_skip_scan = False
        if len(dark) != count:
            problem = f"chips={count}, but {len(dark)} answered {list(map(hex, sorted(dark)))}"
            if others:
                problem += f"; {list(map(hex, others))} answer while EN is low: no chips, or EN is tied high"
            raise OSError(problem)
        self.remember(sorted(dark))

    def _search(self, others: list[int], may_skip_scan: bool) -> tuple[list[int], list[int]]:
        """Returns the known chips that it has darkened, and the new devices that it has heard.

        A chip may wake up lit, so the known ones get a turn after each address of the scan.
        """
        count, waking = self._board.chips, list(self._known)
        dark: list[int] = []
        new: list[int] = []
        deadline = time.ticks_add(time.ticks_ms(), self._board.assumed["boot_ms"])
        while True:
            too_late = time.ticks_diff(time.ticks_ms(), deadline) > 0
            for address in _ADDRESSES:
                if waking:
                    chip = waking.pop(0)
                    (dark if self._darkens(chip) else waking).append(chip)
                if not (address in self._known or address in others) and self._answers(address):
                    new.append(address)
                if len(self._known) + len(new) >= count if new else may_skip_scan and not waking:
                    return dark, new
            if new or too_late or len(dark) >= count and not waking:
                return dark, new

    def _darkens(self, address: int) -> bool:
        """Turns a chip's strings off, if it has loaded its EEPROM."""
        if not self._answers(address, map_of(self._board.part).address("BLDACT")) or self._byte[0] & _BLDACT:
            return False
        try:
            return self.i2c.writeto(address, b"\0\0\0") == 3
        except OSError:
            return False
