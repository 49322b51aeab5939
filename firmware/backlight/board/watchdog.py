"""A watchdog that can be stood down. machine.WDT has no stop, and outlives a soft reset: see boot.py."""

import sys

import machine
from micropython import const

from . import is_rp2350

LONGEST_MS = const(8000)  # An RP2040's limit is 8388.
_ESP32_REST_MS = const(1_000_000_000)  # Eleven days. An ESP32's watchdog can only be stretched.

# From the RP2040 and RP2350 datasheets, and the Pico SDK
_RP2040_CTRL = const(0x40058000)
_RP2350_CTRL = const(0x400D8000)
_CLEAR_BITS = const(0x3000)  # A write at this offset clears the bits that are set in it.
_ENABLE = const(1 << 30)
_REASON = const(0x08)
_TIMED_OUT = const(1)
_SCRATCH4 = const(0x1C)
_WAS_ARMED = const(0x6AB73121)  # Not there after machine.reset() or a UF2, which use the watchdog too


class Watchdog:
    def __init__(self) -> None:
        self._wdt: machine.WDT | None = None
        self._armed = False
        self._control = _RP2350_CTRL if is_rp2350() else _RP2040_CTRL
        self._clear = self._control + _CLEAR_BITS  # This sum allocates, and a power-down must not.

    def has_bitten(self) -> bool:
        """Whether it caused the last reset. Ask before arm()."""
        if sys.platform != "rp2":
            return machine.reset_cause() == machine.WDT_RESET
        timed_out = machine.mem32[self._control + _REASON] & _TIMED_OUT
        return bool(timed_out) and machine.mem32[self._control + _SCRATCH4] == _WAS_ARMED

    def arm(self, timeout_ms: int = LONGEST_MS) -> None:
        self._armed = True
        self._wdt = machine.WDT(timeout=timeout_ms)

    def feed(self) -> None:
        if self._wdt:
            self._wdt.feed()

    def stand_down(self) -> None:
        if self._armed and sys.platform == "rp2":
            machine.mem32[self._clear] = _ENABLE
        elif self._armed:
            self._wdt = machine.WDT(timeout=_ESP32_REST_MS)
        self._armed = False
