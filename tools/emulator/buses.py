"""The chip models on the emulated I2C and SPI controllers, with the wire time that rp2040py leaves out."""

from collections.abc import Callable

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import i2c, spi
from simulator.models.i2c import I2cBus
from simulator.models.spi import SpiBus

from emulator.pico import Pico

_I2C_KEYS = (0x40044, 0x40048)
_BITS_AND_ACK = 9


class I2cController(i2c.RPI2C):
    """Takes the place of rp2040py's controller, which reports a byte as sent when it begins.

    With `hurry`, time jumps over the CPU's polling. That is quicker to emulate, but adds 0.3 us to a byte.
    """

    def __init__(self, pico: Pico, number: int, bus: I2cBus) -> None:
        super().__init__(pico.mcu, f"I2C{number}", pico.mcu.i2c[number].irq)
        pico.mcu.i2c[number] = pico.mcu.peripherals[_I2C_KEYS[number]] = self
        self._clock, self._bus = pico.clock, bus
        self.hurry = True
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
        if self._on_wire and self.hurry and offset in (i2c.IC_RAW_INTR_STAT, i2c.IC_RXFLR):
            self._clock.skip_to_next_event()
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


class SpiWires:
    """`torn` counts the times that CSB moved while a byte was on the wire."""

    def __init__(self, pico: Pico, number: int, csb: int, bus: SpiBus) -> None:
        self.torn = 0
        self._clock, self._bus = pico.clock, bus
        self._controller = pico.mcu.spi[number]
        self._controller.on_transmit = self._transmit
        pico.mcu.gpio[csb].add_listener(self._on_csb)

    def _on_csb(self, state: GPIOPinState, _previous: GPIOPinState) -> None:
        self.torn += bool(self._controller.read_uint32(spi.SSPSR) & spi.BSY)
        if state == GPIOPinState.LOW:
            self._bus.select()
        else:
            self._bus.deselect()

    def _transmit(self, byte: int) -> None:
        control = self._controller.read_uint32(spi.SSPCR0)
        divider = self._controller.read_uint32(spi.SSPCPSR) * (1 + (control >> spi.SCR_SHIFT & spi.SCR_MASK))
        self._bus.hz = self._clock.peripheral_hz / divider
        self._bus.mode = 2 * bool(control & spi.SPO) + bool(control & spi.SPH)
        self._clock.after(
            8e6 / self._bus.hz, lambda: self._controller.complete_transmit(self._bus.exchange(byte))
        )
