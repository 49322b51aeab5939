"""Measures a PWM input's duty on an ESP32. That blocks, so a steady input gets one pulse timed a tick."""

from machine import Pin, time_pulse_us
from micropython import const

_TIMEOUT_US = const(25_500)  # Just over a period of 40 Hz
_SHORT_US = const(400)  # A period below this is timed three times, because an interrupt can spoil one.
_SLOW_US = const(10_500)  # Frames wait while a pulse is timed, so a longer period is timed only now and then.
_REST_TICKS = const(12)


class DutyMeter:
    """After measure() has returned true, the duty is `high` / `period`, give or take `jitter` / `period`."""

    def __init__(self, pin: Pin, dark_level: int) -> None:
        self.high, self.period, self.jitter = 0, 1, 0
        self._pin = pin
        self._dark_level = dark_level
        self._has_edges = True
        self._steady_level = 0
        self._rest_ticks = 0
        self._on_edge = self._note_edge  # Binding a method allocates, so it is done once.

    def close(self) -> None:
        self._pin.irq(None)

    def _note_edge(self, _pin: Pin) -> None:
        self._pin.irq(None)
        self._has_edges = True

    def measure(self) -> bool:
        """Call it at each tick. Returns whether it has a result."""
        resting, self._rest_ticks = self._rest_ticks > 0, max(self._rest_ticks - 1, 0)
        if not self._has_edges and self._pin() == self._steady_level:  # A full queue may lose the interrupt.
            return not resting and self._hold(self._steady_level)
        if resting and self.jitter:
            return False
        level = 1 - self._pin()  # That of the pulse which begins next
        first = self._pulse_us(level)
        if self.jitter and abs(first - (self.high if level else self.period - self.high)) <= self.jitter:
            self._rest_ticks = _REST_TICKS * (self.period > _SLOW_US)
            return False
        second = self._pulse_us(1 - level) if first >= 0 else -1
        if second < 0:
            self._has_edges, self._steady_level, self._rest_ticks = False, self._pin(), _REST_TICKS
            self._pin.irq(self._on_edge)
            # A level that soon follows another is part of a wave too slow to time, and must not read as full.
            return self._hold(self._dark_level if resting else self._steady_level)
        self._has_edges, self._rest_ticks = True, _REST_TICKS * (first + second > _SLOW_US)
        if first + second < _SHORT_US:
            first, second = self._median_us(level, first), self._median_us(1 - level, second)
        self.high, self.period, self.jitter = first if level else second, max(first + second, 1), 2
        return True

    def _hold(self, level: int) -> bool:
        self.high, self.period, self.jitter = level, 1, 0
        return True

    def _pulse_us(self, level: int) -> int:
        """The length of a whole pulse, or a negative number if the pin is steady."""
        if self._pin() == level and time_pulse_us(self._pin, level, _TIMEOUT_US) < 0:
            return -1
        return time_pulse_us(self._pin, level, _TIMEOUT_US)

    def _median_us(self, level: int, first: int) -> int:
        second, third = self._pulse_us(level), self._pulse_us(level)
        return max(min(first, second), min(max(first, second), third), 0)
