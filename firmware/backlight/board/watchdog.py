"""A watchdog that can be stood down. machine.WDT has no stop, and outlives a soft reset.

While it is armed it carries a note of three numbers, in memory that outlasts a bite but not a power cut: an
rp2's first four watchdog scratch registers, or an ESP32's RTC memory.
"""

import sys
from array import array

import machine
from micropython import const

from . import is_rp2350

_RP2040_CTRL = const(0x40058000)
_RP2350_CTRL = const(0x400D8000)
_RP2_SCRATCH = const(0x0C)  # From CTRL
_HAS_NOTE = const(0x1D5C0DE)
_RP2_ENABLE = const(1 << 30)
_ESP32_REST_MS = const(1_000_000_000)  # Eleven days, because nothing feeds it after a soft reset


class Watchdog:
    def __init__(self) -> None:
        self._armed = False
        self._frames = 0
        self._wdt: machine.WDT | None = None
        self._note = array("I", bytes(16))
        self._rtc = None if sys.platform == "rp2" else machine.RTC()
        self._control = _RP2350_CTRL if is_rp2350() else _RP2040_CTRL
        self._scratch = [self._control + _RP2_SCRATCH + 4 * word for word in range(4)]

    def leave_note(self, brightness: int, level: int, load: int) -> None:
        note = self._note
        note[0], note[1], note[2] = brightness, level, load
        self._store_note(_HAS_NOTE)

    def take_note(self) -> list[int]:
        """Returns the note that was left before a bite, once. Otherwise it is empty."""
        if self._rtc:
            stored = self._rtc.memory()  # type: ignore[attr-defined, unused-ignore]
            words = list(array("I", stored)) if len(stored) == 16 else [0] * 4
        else:
            words = [machine.mem32[address] for address in self._scratch]
        if words[3] != _HAS_NOTE:
            return []
        self._store_note(0)
        return words[:3]

    def _store_note(self, mark: int) -> None:
        self._note[3] = mark
        if self._rtc:
            self._rtc.memory(self._note)  # type: ignore[attr-defined, unused-ignore]
        else:
            for word in range(4):
                machine.mem32[self._scratch[word]] = self._note[word]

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
        self._store_note(0)
        if sys.platform == "rp2":
            machine.mem32[self._control] &= ~_RP2_ENABLE
            self._wdt = None
        else:
            self._wdt = machine.WDT(timeout=_ESP32_REST_MS)
        self._armed = False

    def needs_feeding(self) -> bool:
        """An ESP32's can only be stretched. So once it has been armed, tick() must go on for ever."""
        return self._wdt is not None
