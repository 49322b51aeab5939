"""SPI on the RP2040 by its registers. Each call of machine.SPI or Pin costs 25 us or more, so this
sends a frame to eight chips in a quarter of the time.

The addresses and bits are those of the RP2040 datasheet's SPI (PL022) and SIO chapters.
"""

from array import array

import micropython
from machine import mem32
from micropython import const

from .spi import BoardSPI

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr32

_SPI_BASES = (0x4003C000, 0x40040000)
_GPIO_OUT_SET = const(0xD0000014)  # GPIO_OUT_CLR is the next word.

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

# The words of the `setup` array. A clock takes two: CR0, then CPSR.
_BASE = const(0)
_GPIO = const(1)
_REGISTER_AT = const(2)
_COUNT_AT = const(3)
_REPLY_AT = const(4)
_MESSAGE_SIZE = const(5)
_CHIPS = const(6)
_READ_CLOCK = const(7)
_WRITE_CLOCK = const(9)
_SELECTS = const(11)  # Then each chip's CSB, as a GPIO bit

# Of every SPI part
_BLOCK_BYTES = const(32)
_IMAGE_BYTES = const(256)


@micropython.viper
def _write_marked(spi: ptr32, at: ptr8, marks: ptr8, online: ptr8, setup: ptr32):  # type: ignore[no-untyped-def]
    """`at` is the first chip's message, and the others follow it an image apart.

    Viper keeps only its first two variables in registers. So `spi` is an argument, and callers pass 0.
    """
    spi = ptr32(setup[_BASE])
    gpio = ptr32(setup[_GPIO])
    length = setup[_MESSAGE_SIZE]
    first = int(at)
    for mark in range(2, 0, -1):
        for chip in range(setup[_CHIPS]):
            if marks[chip] == mark and online[chip]:
                at = ptr8(first + chip * _IMAGE_BYTES)
                end = int(at) + length
                gpio[1] = setup[_SELECTS + chip]
                while int(at) ^ end:
                    if spi[_SR] & _ROOM_TO_SEND:
                        spi[_DR] = at[0]
                        at = ptr8(int(at) + 1)
                while spi[_SR] & _BUSY:
                    pass
                gpio[0] = setup[_SELECTS + chip]
                marks[chip] = 0
    while spi[_SR] & _RECEIVED:  # Empty the receive FIFO, which has overrun meanwhile.
        end = spi[_DR]
    spi[_ICR] = 1


@micropython.viper
def _read(spi: ptr32, reply: ptr8, setup: ptr32, chip: int, command: int, register: int, length: int):  # type: ignore[no-untyped-def]
    spi = ptr32(setup[_BASE])
    gpio = ptr32(setup[_GPIO])
    spi[_CR1] = 0  # The clock may change only while the controller is off.
    spi[_CR0] = setup[_READ_CLOCK]
    spi[_CPSR] = setup[_READ_CLOCK + 1]
    spi[_CR1] = _ENABLE
    gpio[1] = setup[_SELECTS + chip]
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
    gpio[0] = setup[_SELECTS + chip]
    spi[_CR1] = 0
    spi[_CR0] = setup[_WRITE_CLOCK]
    spi[_CPSR] = setup[_WRITE_CLOCK + 1]
    spi[_CR1] = _ENABLE


class Rp2040SPI(BoardSPI):
    def open(self) -> None:
        super().open()
        base = _SPI_BASES[self._number]
        setup = [base, _GPIO_OUT_SET, self._register_at, self._count_at, self._reply_at]
        setup += [self._header_size + _BLOCK_BYTES, len(self.addresses)]
        for hz in (self._read_hz, self._write_hz):  # MicroPython works out the dividers.
            self.spi.init(baudrate=hz)
            setup += [mem32[base + 4 * _CR0], mem32[base + 4 * _CPSR]]
        self._setup = array("I", setup + [1 << number for number in self._selects])

    def send_marked(self, messages: list[memoryview], marks: bytearray, online: bytearray) -> None:
        _write_marked(0, messages[0], marks, online, self._setup)

    @micropython.native
    def read(self, chip: int, register: int, length: int) -> bytearray:
        data = self._in.bytes
        _read(0, data, self._setup, chip, self._read_commands[chip], register, length)
        return data
