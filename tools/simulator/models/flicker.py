"""The slow beat in the light of a string whose PWM is gated by a second square wave."""

import math
from collections import namedtuple

Flicker = namedtuple("Flicker", ("hz", "depth"))

STEADY = Flicker(0, 0.0)
VISIBLE_BELOW_HZ = 80
_HARMONICS = 64


def beat(pwm_hz: float, duty: float, gate_hz: float, gate: float) -> Flicker:
    """The strongest visible component of the product of the two waves, as a share of the mean light.

    Nothing aligns the waves, so components of one frequency are taken to add up. A beat of 0 Hz is a
    lasting error that depends on where the waves happen to lie.
    """
    if not (pwm_hz and gate_hz and duty and 0 < gate < 1):
        return STEADY
    depths: dict[int, float] = {}
    slow, fast = sorted(((pwm_hz, duty), (gate_hz, gate)))
    for harmonic in range(1, _HARMONICS + 1):
        nearest = round(harmonic * fast[0] / slow[0])
        hz = round(abs(harmonic * fast[0] - nearest * slow[0]))
        if hz < VISIBLE_BELOW_HZ:
            depths[hz] = depths.get(hz, 0) + 2 * _strength(harmonic, fast[1]) * _strength(nearest, slow[1])
    if gate_hz < VISIBLE_BELOW_HZ:
        depths[round(gate_hz)] = depths.get(round(gate_hz), 0) + 2 * _strength(1, gate)
    if not depths:
        return STEADY
    hz = max(depths, key=lambda hz: depths[hz])
    return Flicker(hz, depths[hz])


def _strength(harmonic: int, duty: float) -> float:
    """A square wave's Fourier coefficient, over its mean."""
    angle = math.pi * harmonic * duty
    return abs(math.sin(angle) / angle)
