"""The chip models on the emulated I2C and SPI controllers, with the wire time that rp2040py leaves out."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import cast

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import i2c, spi
from rp2040py.peripherals.peripheral import BasePeripheral
from simulator.models.i2c import I2cBus
from simulator.models.spi import SpiBus

from emulator.pico import Pico

_I2C_KEYS = (0x40044, 0x40048)
_SPI_KEYS = (0x4003C, 0x40040)
_BITS_AND_ACK = 9
_SPI_FIFO_WORDS = 8
_SPI_PAUSE_CLOCKS = 2  # Between words, in modes 0 and 2


class I2cController(i2c.RPI2C):
    """Takes the place of rp2040py's controller, which reports a byte as sent when it begins."""

    def __init__(self, pico: Pico, number: int, bus: I2cBus) -> None:
        super().__init__(pico.mcu, f"I2C{number}", pico.mcu.i2c[number].irq)
        pico.mcu.i2c[number] = pico.mcu.peripherals[_I2C_KEYS[number]] = self
        self._clock, self._bus = pico.clock, bus
        self._on_wire = False
        self.on_start = lambda repeated: self._after(1, self.complete_start)
        self.on_connect = lambda address, mode: self._after(
            _BITS_AND_ACK, lambda: self.complete_connect(bus.start(address, mode == i2c.I2CMode.READ))
        )
        self.on_write_byte = lambda byte: self._after(
            _BITS_AND_ACK, lambda: self.complete_write(bus.write(byte))
        )
        self.on_read_byte = lambda ack: self._after(_BITS_AND_ACK, lambda: self.complete_read(bus.read()))
        self.on_stop = lambda: self._after(1, self._stop_ends)

    def read_uint32(self, offset: int) -> int:
        value = super().read_uint32(offset)
        if offset == i2c.IC_RAW_INTR_STAT:
            shifting = self._on_wire and self._state != i2c.I2CState.STOP
            value = value & ~i2c.R_TX_EMPTY if shifting else value | i2c.R_TX_EMPTY
        return value

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        if offset == i2c.IC_SDA_HOLD:  # The SDK sets this after the clock's periods.
            self._bus.hz = self._clock.cpu_hz / (self.scl_low_period + self.scl_high_period)
            self._bus.hold_ns = int((value & 0xFFFF) * 1e9 / self._clock.cpu_hz)

    def _after(self, bits: int, action: Callable[[], None]) -> None:
        def finish() -> None:
            self._on_wire = False
            action()

        self._on_wire = True
        self._clock.after(bits * 1e6 / self._bus.hz, finish)

    def _stop_ends(self) -> None:
        self._bus.stop()
        self.complete_stop()


class SpiController(BasePeripheral):
    """The PL022 as a master: two FIFOs of 8 words around a shift register. It raises no interrupt.

    `torn` counts the times that CSB or the clock's setting changed while a word was on the wire, and `lost`
    the words that were written to a full FIFO.
    """

    def __init__(self, pico: Pico, number: int, bus: SpiBus) -> None:
        super().__init__(pico.mcu, f"SPI{number}")
        self.torn = self.lost = 0
        self._clock, self._bus = pico.clock, bus
        self._dreq = pico.mcu.spi[number].dreq
        self._word_ends = pico.mcu.clock.create_alarm(self._finish_word)
        pico.mcu.spi[number] = pico.mcu.peripherals[_SPI_KEYS[number]] = cast(spi.RPSPI, self)
        for pin in bus.select_pins:
            pico.mcu.gpio[pin].add_listener(partial(self._on_csb, pin))
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys((spi.SSPCR0, spi.SSPCR1, spi.SSPCPSR, spi.SSPDMACR, spi.SSPRIS), 0)
        self._to_send: deque[int] = deque()
        self._received: deque[int] = deque()
        self._on_wire: int | None = None
        self._next_word_us = 0.0
        self._word_ends.cancel()
        self._ask_dma()

    def read_uint32(self, offset: int) -> int:
        if offset == spi.SSPSR:
            to_send, received = len(self._to_send), len(self._received)
            return int(
                spi.TFE * (to_send == 0)
                | spi.TNF * (to_send < _SPI_FIFO_WORDS)
                | spi.RNE * (received > 0)
                | spi.RFF * (received == _SPI_FIFO_WORDS)
                | spi.BSY * (to_send > 0 or self._on_wire is not None)
            )
        if offset == spi.SSPDR:
            word = self._received.popleft() if self._received else 0
            self._ask_dma()
            return word
        return self._registers.get(offset, 0)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == spi.SSPDR:
            if len(self._to_send) < _SPI_FIFO_WORDS:
                self._to_send.append(value)
            else:
                self.lost += 1
        elif offset == spi.SSPICR:
            self._registers[spi.SSPRIS] &= ~value
        else:
            changed = offset != spi.SSPDMACR and value != self._registers.get(offset)
            self.torn += changed and self._on_wire is not None
            self._registers[offset] = value
        self._start_word()

    def _on_csb(self, pin: int, state: GPIOPinState, _previous: GPIOPinState) -> None:
        self.torn += bool(self.read_uint32(spi.SSPSR) & spi.BSY)
        if state == GPIOPinState.LOW:
            self._bus.select(pin)
        else:
            self._bus.deselect(pin)

    def _start_word(self) -> None:
        if self._on_wire is None and self._to_send and self._registers[spi.SSPCR1] & spi.SSE:
            self._on_wire = self._to_send.popleft()
            control, now_us = self._registers[spi.SSPCR0], self._clock.now_us
            divider = (self._registers[spi.SSPCPSR] & spi.CPSDVSR_MASK) * (1 + (control >> 8 & 0xFF))
            hz = self._bus.hz = self._clock.peripheral_hz / divider
            self._bus.mode = 2 * bool(control & spi.SPO) + bool(control & spi.SPH)
            end_us = max(now_us, self._next_word_us) + ((control & spi.DSS_MASK) + 1) * 1e6 / hz
            self._next_word_us = end_us + (0 if control & spi.SPH else _SPI_PAUSE_CLOCKS * 1e6 / hz)
            self._word_ends.schedule(self._clock.to_emulator_ns(end_us - now_us))
        self._ask_dma()

    def _finish_word(self) -> None:
        assert self._on_wire is not None
        word, self._on_wire = self._on_wire, None
        wide = self._registers[spi.SSPCR0] & spi.DSS_MASK == 15
        reply = self._bus.exchange(word >> 8 & 0xFF) << 8 if wide else 0
        reply |= self._bus.exchange(word & 0xFF)
        if len(self._received) < _SPI_FIFO_WORDS:
            self._received.append(reply)
        else:
            self._registers[spi.SSPRIS] |= spi.SSPRORINTR
        self._start_word()

    def _ask_dma(self) -> None:
        dma = self.rp2040.dma
        (dma.set_dreq if len(self._to_send) < _SPI_FIFO_WORDS else dma.clear_dreq)(self._dreq.tx)
        (dma.set_dreq if self._received else dma.clear_dreq)(self._dreq.rx)
