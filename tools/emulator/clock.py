"""Time on the emulated chip, following `machine.freq()`.

rp2040py counts every CPU cycle as 8 ns and has no PLL. Its clock serves here as a cycle counter,
and the chip's microsecond timer and the wires run on those cycles at the frequency that was set.
"""

from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.peripherals.timer import ALARM0, ALARM_REGS, RPTimer
from rp2040py.rp2040 import RP2040

CRYSTAL_HZ = 12_000_000
USB_PLL_HZ = 48_000_000
NS_PER_CYCLE = 8
_PLL_SYS_KEY = 0x40028
_TIMER_KEY = 0x40054
_CS, _FBDIV_INT, _PRIM = 0x0, 0x8, 0xC
_LOCK = 1 << 31


class Clock:
    def __init__(self, mcu: RP2040) -> None:
        self.cpu_hz = 125e6
        self.us_per_cycle = 1e6 / self.cpu_hz
        self._mcu = mcu
        self._us_per_ns = 1e-3
        self._base_ns = self._base_us = 0.0
        mcu.peripherals[_PLL_SYS_KEY] = _Pll(mcu, self._set_cpu_hz)
        mcu.peripherals[_TIMER_KEY] = mcu.timer = timer = _Timer(mcu, self)
        self.timer_us = timer._micros  # What the chip's timer counts

    @property
    def now_us(self) -> float:
        return self._base_us + (self._mcu.clock.nanos - self._base_ns) * self._us_per_ns

    @property
    def peripheral_hz(self) -> float:
        from_cpu_clock = self._mcu.clocks.peri_ctrl >> 5 & 7 <= 1
        return self.cpu_hz if from_cpu_clock else USB_PLL_HZ

    def to_emulator_ns(self, us: float) -> float:
        return us / self._us_per_ns

    def after(self, us: float, action: Callable[[], Any]) -> None:
        self._mcu.clock.create_alarm(action).schedule(us / self._us_per_ns)

    def _set_cpu_hz(self, hz: float) -> None:
        self._base_us, self._base_ns = self.now_us, self._mcu.clock.nanos
        self.cpu_hz, self.us_per_cycle = hz, 1e6 / hz
        self._us_per_ns = 1e6 / hz / NS_PER_CYCLE


class _Pll(BasePeripheral):
    """Locks at once. The SDK writes the post dividers last."""

    def __init__(self, mcu: RP2040, on_change: Callable[[float], None]) -> None:
        super().__init__(mcu, "PLL_SYS")
        self._registers: dict[int, int] = {}
        self._on_change = on_change

    def read_uint32(self, offset: int) -> int:
        return self._registers.get(offset, 0) | (_LOCK if offset == _CS else 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self._registers[offset] = value
        if offset == _PRIM:
            vco_hz = CRYSTAL_HZ / (self._registers[_CS] & 0x3F) * self._registers[_FBDIV_INT]
            self._on_change(vco_hz / (value >> 16 & 7) / (value >> 12 & 7))


class _Timer(RPTimer):
    def __init__(self, mcu: RP2040, clock: Clock) -> None:
        super().__init__(mcu, "TIMER")
        self._chip_clock = clock
        self._zero_us = 0.0

    def reset(self) -> None:
        super().reset()
        self._zero_us = self._chip_clock.now_us

    def _micros(self) -> float:
        return self._chip_clock.now_us - self._zero_us

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        if offset in ALARM_REGS:
            now_us = self._micros()
            wait_us = (value - int(now_us)) % 2**32 - now_us % 1 + 0.001
            alarm = self.alarms[(offset - ALARM0) // 4].clock_alarm
            alarm.schedule(self._chip_clock.to_emulator_ns(max(0.0, wait_us)))
