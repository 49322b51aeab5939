"""A clock plan: how a chip makes its PWM period from PHI and GSC."""

import math


class Plan:
    """PHI times `phi_mul` starts each PWM period. GSC times `gsc_mul` / `gsc_div` counts through it.

    `counts` is the number of those counts in a period, and `full` is the PWMn value for 100% duty.
    `phi_setting` and `gsc_setting` are what the clock's source is given: Hz for machine.PWM, or a count
    that divides a chip's oscillator.
    """

    def __init__(
        self,
        phi_hz: float,
        phi_mul: int,
        gsc_hz: float,
        gsc_mul: int,
        gsc_div: int,
        phi_setting: int = 0,
        gsc_setting: int = 0,
    ) -> None:
        self.phi_hz = phi_hz
        self.phi_mul = phi_mul
        self.gsc_hz = gsc_hz
        self.gsc_mul = gsc_mul
        self.gsc_div = gsc_div
        self.phi_setting = phi_setting
        self.gsc_setting = gsc_setting
        self.phi_period_us = int(1e6 / phi_hz)
        self.pwm_hz = phi_hz * phi_mul
        self.counts = gsc_hz * gsc_mul / gsc_div / self.pwm_hz
        self.full = math.ceil(self.counts - 0.001)  # Single-precision rounding must not add a count.


def on_oscillator(mhz: int, gsc_divider: int, counts: int, gsc_mul: int = 1) -> Plan:
    """One PWM period of about `counts` for each PHI, with both clocks divided from the chip's oscillator."""
    phi_divider = counts * gsc_divider // (8 * gsc_mul)  # PHI's counter runs at an eighth of the oscillator.
    hz = 1e6 * mhz
    return Plan(hz / 8 / phi_divider, 1, hz / gsc_divider, gsc_mul, 1, phi_divider - 1, gsc_divider - 1)
