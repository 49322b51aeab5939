"""Measures the duty of a PWM input with PIO, which counts the high and the low time of every period."""

import time
from array import array

import rp2
from machine import Pin
from micropython import const

from ..board.rp2 import Rp2
from .pio_programs import count_period

_CLOCK_HZ = const(12_000_000)
_COUNTS_PER_MS = const(6000)  # A count takes two cycles.
_UNCOUNTED = const(3)  # The counts that pass at the start of each high time, beside the first
_SILENCE_MS = const(15)  # With no rising edge for this long, or for more than a period, the input is steady.
_LONGEST = const(250 * _COUNTS_PER_MS)  # A longer period is the end of a steady level.


class DutyMeter:
    """After measure() has returned true, the duty is `high` / `period`, give or take `jitter` / `period`."""

    def __init__(self, pin: Pin) -> None:
        self.high, self.period, self.jitter = 0, 1, 0
        self._pin = pin
        self._level = -1  # The pin's, at the last look while it was steady
        self._silence_ms = _SILENCE_MS
        self._high_counts = 0  # Of a period whose low time is yet to be read
        self._heard_ms = time.ticks_ms()
        self._word = array("i", [0])  # Signed, because a word near 2**32 would allocate
        self._machine = rp2.StateMachine(Rp2.duty_machine, count_period, freq=_CLOCK_HZ, jmp_pin=pin)
        self._machine.active(1)

    def close(self) -> None:
        self._machine.active(0)
        rp2.PIO(0).remove_program(count_period)

    def measure(self) -> bool:
        """Call it at each tick. Returns whether it has a result."""
        level = self._pin()
        if self._machine.rx_fifo():
            self._heard_ms, self._level = time.ticks_ms(), -1
            return self._read_periods()
        if 0 <= time.ticks_diff(time.ticks_ms(), self._heard_ms) < self._silence_ms:
            return False
        # A fall from 100% may be 0%, or the first low time of a slow PWM. The next tick tells which.
        fell = self._level > level
        self.high, self.period, self.jitter = level, 1, 0
        self._level = level
        return not fell

    def _read_periods(self) -> bool:
        """The FIFO holds the first four periods since the last tick. The last of those is used."""
        found = False
        for _ in range(self._machine.rx_fifo()):
            self._machine.get(self._word)
            counts, high = self._word[0], self._high_counts
            self._high_counts = _UNCOUNTED - counts if counts < 0 else 0
            if counts < 0 or not high:
                continue
            found = counts < _LONGEST and high < _LONGEST - counts
            self._silence_ms = max(_SILENCE_MS, (high + counts) * 5 // (4 * _COUNTS_PER_MS) if found else 0)
            if found:
                scale = 1 + (high + counts >> 17)  # So that the caller's products stay small ints
                self.high, self.period, self.jitter = high // scale, (high + counts) // scale, 2
        return found
