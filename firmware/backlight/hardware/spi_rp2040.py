"""SPI on the RP2040 by its registers. machine.SPI sets it up, but each of its calls costs 25 us or more.

The addresses and bits are those of the RP2040 datasheet's SPI (PL022) and SIO chapters.
"""

from array import array

import micropython
from machine import mem32
from micropython import const

from . import MAX_DATA
from .spi import SPIBus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr32

_SPI_BASES = (0x4003C000, 0x40040000)
_GPIO_OUT_SET = 0xD0000014  # GPIO_OUT_CLR is the next word.

# The controller's registers, by word
_CR0 = const(0)
_CR1 = const(1)
_DR = const(2)
_SR = const(3)
_CPSR = const(4)
_ICR = const(8)
_ENABLE = const(2)  # In CR1
_ROOM_TO_SEND = const(2)  # In SR
_RECEIVED = const(4)
_BUSY = const(16)

# The words of `_setup`. A clock is two: CR0, then CPSR.
_BASE = const(0)
_GPIO = const(1)
_CSB = const(2)
_REGISTER_AT = const(3)
_COUNT_AT = const(4)
_REPLY_AT = const(5)
_MESSAGE_SIZE = const(6)
_CHIPS = const(7)
_READ_CLOCK = const(8)
_WRITE_CLOCK = const(10)

_IMAGE_SIZE = const(256)  # From one chip's message to the next


@micropython.viper
def _write_marked(spi: ptr32, at: ptr8, marks: ptr8, online: ptr8, setup: ptr32):  # type: ignore[no-untyped-def]
    """`spi` and `at` come first, which keeps them in registers: a byte leaves every 48 cycles."""
    spi = ptr32(setup[_BASE])
    gpio = ptr32(setup[_GPIO])
    length = setup[_MESSAGE_SIZE]
    end = int(at) + length
    for chip in range(setup[_CHIPS]):
        if marks[chip] & online[chip]:
            at = ptr8(end - length)
            gpio[1] = setup[_CSB]
            while int(at) ^ end:
                if spi[_SR] & _ROOM_TO_SEND:
                    spi[_DR] = at[0]
                    at = ptr8(int(at) + 1)
            while spi[_SR] & _BUSY:
                pass
            gpio[0] = setup[_CSB]
            marks[chip] = 0
        end += _IMAGE_SIZE
    while spi[_SR] & _RECEIVED:  # What came back meanwhile is of no use, and has overrun.
        end = spi[_DR]
    spi[_ICR] = 1


@micropython.viper
def _read(spi: ptr32, reply: ptr8, setup: ptr32, command: int, register: int, length: int):  # type: ignore[no-untyped-def]
    spi = ptr32(setup[_BASE])
    gpio = ptr32(setup[_GPIO])
    spi[_CR1] = 0  # The clock may change only while the controller is off.
    spi[_CR0] = setup[_READ_CLOCK]
    spi[_CPSR] = setup[_READ_CLOCK + 1]
    spi[_CR1] = _ENABLE
    gpio[1] = setup[_CSB]
    for at in range(setup[_REPLY_AT] + length):
        if not at:
            spi[_DR] = command
        elif at == setup[_REGISTER_AT]:
            spi[_DR] = register
        else:
            spi[_DR] = length if at == setup[_COUNT_AT] else 0
        while not spi[_SR] & _RECEIVED:
            pass
        reply[at - setup[_REPLY_AT] if at > setup[_REPLY_AT] else 0] = spi[_DR]
    while spi[_SR] & _BUSY:
        pass
    gpio[0] = setup[_CSB]
    spi[_CR1] = 0
    spi[_CR0] = setup[_WRITE_CLOCK]
    spi[_CPSR] = setup[_WRITE_CLOCK + 1]
    spi[_CR1] = _ENABLE


class Rp2040SPIBus(SPIBus):
    def set_mode(self, mode: int) -> None:
        super().set_mode(mode)
        base = _SPI_BASES[self._number]
        setup = [base, _GPIO_OUT_SET, 1 << self._pins["csb"]]
        setup += [self._format.register_at, self._format.count_at, self._format.reply_at]
        setup += [self._format.header_size + MAX_DATA, len(self._format.writes)]
        for hz in (self._read_hz, self._write_hz):  # MicroPython works out the dividers.
            self._spi.init(baudrate=hz)
            setup += [mem32[base + 4 * _CR0], mem32[base + 4 * _CPSR]]
        self._setup = array("I", setup)

    def send_marked(self, messages: "list[memoryview]", marks: bytearray, online: bytearray) -> None:
        _write_marked(0, messages[0], marks, online, self._setup)

    def read(self, chip: int, register: int, length: int) -> bytearray:
        _read(0, self._in.bytes, self._setup, self._format.reads[chip], register, length)
        return self._in.bytes
