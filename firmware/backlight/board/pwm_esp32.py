"""machine.PWM on an ESP32, made safe to update and to stop."""

import time

from machine import PWM, Pin


class Esp32Pwm:
    """An ESP32's PWM takes a new duty only at the end of a period. A second update before then would spin
    with interrupts off, and for ever if the clock were stopped. So this waits, with interrupts on.
    """

    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        self._period_us = 1_010_000 // freq + 1  # With 1% for the rounding of the frequency
        self._pwm = PWM(pin, freq=freq, duty_u16=duty_u16)
        self._made_hz = self._pwm.freq()
        self._updated_us = time.ticks_us()

    def freq(self) -> int:
        return self._pwm.freq()

    def init(self, freq: int, duty_u16: int) -> None:
        if self._pwm.freq() != self._made_hz:  # No other pin can halt it, as one can on an rp2.
            self._wait()
            self._pwm.init(freq=freq, duty_u16=duty_u16)
            self._updated_us = time.ticks_us()

    def duty_u16(self, duty: int) -> None:
        self._wait()
        try:
            self._pwm.duty_u16(duty)
        finally:  # Even after a Ctrl-C
            self._updated_us = time.ticks_us()

    def deinit(self) -> None:
        self._wait()
        self._pwm.deinit()

    def _wait(self) -> None:
        passed_us = time.ticks_diff(time.ticks_us(), self._updated_us)
        if 0 <= passed_us < self._period_us:
            time.sleep_us(self._period_us - passed_us)
