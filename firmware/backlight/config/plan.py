"""A clock plan. clock_plan.py makes one."""

import math


class Plan:
    """`counts` is the PWM period in processed GSC cycles, and `full` the count that is on throughout.

    A setting is what its clock source takes: Hz for machine.PWM, a counter for a chip's oscillator.
    """

    def __init__(self, phi_hz: float, phi_mul: int, gsc_hz: float, gsc_mul: int, gsc_div: int) -> None:
        self.phi_hz = phi_hz
        self.phi_mul = phi_mul
        self.gsc_hz = gsc_hz
        self.gsc_mul = gsc_mul
        self.gsc_div = gsc_div
        self.phi_setting = 0
        self.gsc_setting = 0
        self.pwm_hz = phi_hz * phi_mul
        self.counts = gsc_hz * gsc_mul / gsc_div / self.pwm_hz
        self.full = math.ceil(self.counts - 0.001)  # Single-precision floats must not add a count.
