"""A watchdog that can be stood down. machine.WDT has no stop, and outlives a soft reset."""

import sys

import machine

_RP2_CTRL = 0x40058000
_RP2_ENABLE = 1 << 30
_ESP32_REST_MS = 3_600_000


class Watchdog:
    def __init__(self, timeout_ms: int) -> None:
        self._timeout_ms = timeout_ms
        self._armed = False
        self._wdt: machine.WDT | None = None

    def arm(self, armed: bool) -> None:
        """Call it regularly: an ESP32's watchdog can only be stretched, so it is also fed at rest."""
        if armed == self._armed:
            if not armed:
                self.feed()
            return
        if armed:
            self._wdt = machine.WDT(timeout=self._timeout_ms)
        elif sys.platform == "rp2":
            self._wdt = None
            machine.mem32[_RP2_CTRL] &= ~_RP2_ENABLE
        else:
            self._wdt = machine.WDT(timeout=_ESP32_REST_MS)
        self._armed = armed

    def feed(self) -> None:
        if self._wdt:
            self._wdt.feed()
