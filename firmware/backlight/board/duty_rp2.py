"""Measures the duty of a PWM input with PIO, which counts the high and the low time of every period."""

import time
from array import array

import rp2
from machine import Pin
from micropython import const
from msl.bus import copy

from .pio_programs import count_period

_MACHINE = const(2)  # Of PIO 0. Users' own programs tend to take the first ones.
_CLOCK_HZ = const(12_000_000)  # A count takes two cycles, so a period of 100 Hz fits in 16 bits.
_UNCOUNTED = const(3)  # The counts that pass at the start of each high time
_SILENCE_MS = const(15)  # With no rising edge for this long, the input is steady.


class DutyMeter:
    """After measure() has returned true, the duty is `high` / `period`, give or take `jitter` / `period`."""

    def __init__(self, pin: Pin) -> None:
        self.high, self.period, self.jitter = 0, 1, 0
        self._pin = pin
        self._level = -1  # The pin's, at the last look while it was steady
        self._was_steady = True
        self._heard_ms = time.ticks_ms()
        self._word, self._halves = array("I", [0]), array("H", [0, 0])  # A whole word would allocate.
        self._machine = rp2.StateMachine(_MACHINE, count_period, freq=_CLOCK_HZ, jmp_pin=pin)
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
        if 0 <= time.ticks_diff(time.ticks_ms(), self._heard_ms) < _SILENCE_MS:
            return False
        # A fall from 100% may be 0%, or the first low time of a slow PWM. The next tick tells which.
        fell = self._level > level
        self.high, self.period, self.jitter = level, 1, 0
        self._level, self._was_steady = level, True
        return not fell

    def _read_periods(self) -> bool:
        """The FIFO holds the first eight periods since the last tick. The last of those is used."""
        for _ in range(self._machine.rx_fifo()):
            self._machine.get(self._word)
            if self._was_steady:  # The first period after a steady level was too long to count.
                self._was_steady = False
                continue
            copy(self._halves, 0, self._word, 0, 4)
            self.high = 0xFFFF - self._halves[1] + _UNCOUNTED
            self.period = self.high + 0xFFFF - self._halves[0]
            self.jitter = 2
        return self.jitter > 0
