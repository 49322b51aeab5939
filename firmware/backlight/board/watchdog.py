"""A watchdog that can be stood down. machine.WDT has no stop, and outlives a soft reset."""

import sys

import machine
from micropython import const

from . import is_rp2350

_RP2040_CTRL = const(0x40058000)
_RP2350_CTRL = const(0x400D8000)
_RP2_ENABLE = const(1 << 30)
_ESP32_REST_MS = const(1_000_000_000)  # Eleven days, because nothing feeds it after a soft reset


class Watchdog:
    def __init__(self) -> None:
        self._armed = False
        self._frames = 0
        self._wdt: machine.WDT | None = None

    def tick(self, timeout_ms: int | None, frames: int) -> None:
        """With a time-out it is armed, and is fed only if `frames` has moved. With None it stands down."""
        if timeout_ms is None:
            self.stand_down()
        elif not self._armed:
            self._armed = True
            self._wdt = machine.WDT(timeout=timeout_ms)
        if self._wdt and (frames != self._frames or not self._armed):
            self._wdt.feed()
        self._frames = frames

    def stand_down(self) -> None:
        if not self._armed:
            return
        if sys.platform == "rp2":
            machine.mem32[_RP2350_CTRL if is_rp2350() else _RP2040_CTRL] &= ~_RP2_ENABLE
            self._wdt = None
        else:
            self._wdt = machine.WDT(timeout=_ESP32_REST_MS)
        self._armed = False

    def needs_feeding(self) -> bool:
        """An ESP32's can only be stretched. So once it has been armed, tick() must go on for ever."""
        return self._wdt is not None
