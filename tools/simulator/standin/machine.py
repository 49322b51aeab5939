"""The stand-in `machine` module."""

from .heap import heap
from .i2c import I2C
from .mcu import Mcu
from .pin import ADC, Pin, pad_of
from .pwm import PWM
from .spi import SPI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = [
    "ADC",
    "I2C",
    "PWM",
    "SPI",
    "UART",
    "WDT",
    "Pin",
    "Timer",
    "USBDevice",
    "freq",
    "mem16",
    "mem32",
    "reset",
    "reset_cause",
    "PWRON_RESET",
    "SOFT_RESET",
    "WDT_RESET",
    "time_pulse_us",
]

PWRON_RESET, WDT_RESET, SOFT_RESET = 1, 3, 5
_WATCHDOG_CTRL = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_RP2_WATCHDOG_ENABLE = 1 << 30
_REASON, _SCRATCH4, _ARMED_MARK = 0x08, 0x1C, 0x6AB73121
_WRITABLE = (0x3000,)  # CTRL, where a write clears bits
_RP2_WATCHDOG_MAX_MS = 8388
_RP2040_VREG = 0x40064000
_USB_BUFFER_CONTROLS = 0x50100080


def freq(cpu_hz: int | None = None, peripheral_hz: int | None = None) -> int | None:
    mcu = Mcu.current
    with mcu.cpu:
        if cpu_hz is None:
            return mcu.cpu_hz
        if not mcu.is_rp2:
            if peripheral_hz is not None:
                raise TypeError("function expected at most 1 arguments, got 2")
            if cpu_hz / 1e6 not in ((20, 40, 80, 160) if mcu.port == "esp32c3" else (20, 40, 80, 160, 240)):
                raise ValueError("unsupported frequency")
        elif peripheral_hz not in (None, 48_000_000, cpu_hz):
            raise ValueError("peripheral freq must be 48_000_000 or the same as the MCU freq")
        rated_mhz = {"RP2040": 200 if mcu.core_vsel >= 12 else 133, "RP2350": 150}.get(mcu.name, 240)
        if cpu_hz > rated_mhz * 1_000_000:
            mcu.panel.violation(f"a CPU clock of {cpu_hz} Hz is above the rating at this core voltage")
        mcu.cpu_hz, mcu.peripheral_hz = cpu_hz, peripheral_hz or 48_000_000
        for pwm in mcu.pwm_outputs.values():
            pwm.update()
        return None


def time_pulse_us(pin: Pin, level: int, timeout_us: int) -> int:
    """Like the real one, it spins, and times only the rest of a pulse that has already begun."""
    mcu = Mcu.current
    with mcu.cpu:
        for wanted, failure in ((level, -2), (1 - level, -1)):
            began_us = mcu.cpu.now_ns // 1000
            while pin.value() != wanted:
                left_ns = (began_us + timeout_us) * 1000 - mcu.cpu.now_ns
                if left_ns <= 0:
                    return failure
                mcu.cpu.spend(min(mcu.inputs.ns_until(pin.pad.number, wanted) or left_ns, left_ns, 1_000_000))
        return mcu.cpu.now_ns // 1000 - began_us


def reset_cause() -> int:
    return {"power": PWRON_RESET, "soft": SOFT_RESET, "watchdog": WDT_RESET}[Mcu.current.last_reset]


class HardReset(SystemExit):
    pass


def reset() -> None:
    Mcu.current.reset()
    raise HardReset


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, number: int = -1, **settings: "Any") -> None:
        self._mcu = mcu = Mcu.current
        if number not in {"rp2": (-1,), "esp32c3": (0, 1)}.get(mcu.port, (0, 1, 2, 3)):
            raise ValueError("Timer doesn't exist")
        self._number = number
        self._alarm: list[Any] | None = None
        mcu.timers.append(self)
        if settings:
            self.init(**settings)

    def init(
        self, *, mode: int = PERIODIC, period: int = 0, freq: float = 0, callback: "Callable[[Timer], object]"
    ) -> None:
        cpu = self._mcu.cpu
        with cpu:
            for timer in self._mcu.timers:  # On ESP32 a number is one piece of hardware.
                if timer is self or timer._number == self._number >= 0:
                    timer.stop()
            self._period_ns = max(1, int(1e6 / freq) if freq else period * 1000) * 1000
            self._periodic, self._callback = mode == Timer.PERIODIC, callback
            self._alarm = cpu.later(self._period_ns, self._fire)

    def _fire(self) -> None:
        cpu = self._mcu.cpu
        cpu.schedule(self._callback, self)
        if self._periodic:
            self._alarm = cpu.later(self._period_ns, self._fire)

    def stop(self) -> None:
        self._mcu.cpu.cancel(self._alarm)

    def deinit(self) -> None:
        with self._mcu.cpu:
            self.stop()


def WDT(_id: int = 0, timeout: int = 5000) -> "_Watchdog":  # noqa: N802
    with heap:  # Each port has one such object, which takes no heap.
        return _Watchdog(timeout)


class _Watchdog:
    def __init__(self, timeout: int) -> None:
        self._mcu = mcu = Mcu.current
        if timeout < 0 or (mcu.is_rp2 and timeout > _RP2_WATCHDOG_MAX_MS):
            raise ValueError("timeout is out of range")
        mcu.watchdog_ms = timeout
        self._reload()

    def _reload(self) -> None:
        mcu = self._mcu
        mcu.cpu.cancel(mcu.watchdog)
        mcu.watchdog_due_ns = mcu.cpu.now_ns + mcu.watchdog_ms * 1_000_000
        self._check()

    def _check(self) -> None:
        mcu = self._mcu
        left_ns = mcu.watchdog_due_ns - mcu.cpu.now_ns
        mcu.watchdog = mcu.cpu.later(left_ns, self._check) if left_ns > 0 else None
        if not mcu.watchdog:
            mcu.watchdog_bites += 1
            mcu.reset()
            mcu.last_reset = "watchdog"

    def feed(self) -> None:
        mcu = self._mcu
        with mcu.cpu:
            mcu.watchdog_due_ns = mcu.cpu.now_ns + mcu.watchdog_ms * 1_000_000


class _Memory:
    """An rp2 watchdog's reason and enable, and an RP2040's core regulator."""

    def __getitem__(self, address: int) -> int:
        mcu = Mcu.current
        if mcu.name == "RP2040" and address == _RP2040_VREG:
            return mcu.core_vsel << 4 | 1
        offset = self._in_watchdog(address, (_REASON, _SCRATCH4))
        return (1 if offset == _REASON else _ARMED_MARK) * (mcu.last_reset == "watchdog")

    def __setitem__(self, address: int, value: int) -> None:
        mcu = Mcu.current
        if mcu.name == "RP2040" and address == _RP2040_VREG:
            mcu.core_vsel = value >> 4 & 15
            if not value & 1 or mcu.core_vsel > 12:
                mcu.panel.violation(f"0x{value:X} in VREG switches the core off, or is above 1.15 V")
        elif self._in_watchdog(address, _WRITABLE) and value & _RP2_WATCHDOG_ENABLE:
            mcu.cpu.cancel(mcu.watchdog)
            mcu.watchdog = None

    def _in_watchdog(self, address: int, offsets: tuple[int, ...]) -> int:
        """The RP2040's address is the RP2350's USB PLL."""
        offset = address - _WATCHDOG_CTRL.get(Mcu.current.name, 0)
        if offset not in offsets:
            raise NotImplementedError(f"the simulated {Mcu.current.name} has no register at 0x{address:08X}")
        return offset


class _UsbMemory:
    """The halves of an rp2's USB buffer controls. Only the bit for a waiting buffer is modelled."""

    def __getitem__(self, address: int) -> int:
        endpoint, half = (address - _USB_BUFFER_CONTROLS) // 8, address % 8  # divmod() would allocate.
        if not 0 <= endpoint < 16:
            raise NotImplementedError(f"the simulator has no register at 0x{address:08X}")
        return 0x400 * (half in (0, 4) and Mcu.current.data.awaits_host(to_host=half == 0))


mem32, mem16 = _Memory(), _UsbMemory()


def USBDevice() -> object:  # noqa: N802
    return Mcu.current.data.device


class UART:
    def __init__(
        self,
        number: int,
        baudrate: int = 115_200,
        *,
        tx: Pin | int | None = None,
        rx: Pin | int,
        rxbuf: int = 256,
        timeout_char: int = 0,
    ) -> None:
        self._mcu = mcu = Mcu.current
        for name, pin, place in (("TX", tx, 0), ("RX", rx, 1)):
            if pin is not None:
                pad = pad_of(pin)
                if mcu.is_rp2 and (pad.number & 3 != place or (pad.number + 4) >> 3 & 1 != number):
                    raise ValueError(f"bad {name} pin")
                pad.function = "uart"
        self.link = mcu.uart
        self.link.baud, self.link.ring = baudrate, b""
        self.link.capacity = rxbuf if pad_of(rx).number == mcu.options.get("uart_rx") else 0

    def deinit(self) -> None:
        self.link.capacity, self.link.listening = 0, False

    def any(self) -> int:
        with self._mcu.cpu:
            self.link.listening = True
            return len(self.link.ring)

    def readinto(self, buffer: bytearray, count: int | None = None) -> int | None:
        mcu = self._mcu
        with mcu.cpu:
            wanted = len(buffer) if count is None else min(count, len(buffer))
            if mcu.is_rp2 and len(self.link.ring) < wanted:
                mcu.cpu.spend(1_000_000)  # rp2 spins for more, even with no timeout.
            data = self.link.take(wanted)
            buffer[: len(data)] = data
            return len(data) or None

    def write(self, data: bytes | bytearray, first: int = 0, count: int | None = None) -> int:
        with self._mcu.cpu:
            return self.link.write(bytes(data)[first:][:count])
