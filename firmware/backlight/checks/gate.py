"""The gate's frequency. The PWM pin gates a running PWM, so the two can beat.

Harmonic m of the gate and harmonic n of the PWM make a ripple in the light at |m * gate_hz - n * pwm_hz|.
At half duty it is up to 0.8 / (m * n) of the mean, so m * n, the beat's order, says how weak it is.
"""

_VISIBLE_BELOW_HZ = 100
_WEAK_ORDER = 20  # 4% of the mean
_HIGH_MULTIPLE = 10
_HARMONICS = 32
_CANDIDATES_HZ = range(4980, 4000, -20)  # Every part's PWM pin takes 5 kHz.


def default_hz(pwm_hz: int) -> int:
    """The rate whose visible beats are weakest.

    Whole multiples of pwm_hz are avoided: the two clocks are not locked, so they drift and the light wanders.
    """
    return max(_CANDIDATES_HZ, key=lambda gate_hz: _visible_beat(gate_hz, pwm_hz)[0])


def warning(gate_hz: int, pwm_hz: int) -> "str | None":
    """Returns a warning if these two rates make the light flicker, and otherwise None."""
    order, beat_hz = _visible_beat(gate_hz, pwm_hz)
    low, high = sorted((gate_hz, pwm_hz))
    if gate_hz < _VISIBLE_BELOW_HZ:
        problem = "is slow enough to see"
    elif order > _WEAK_ORDER or (high % low == 0 and high >= _HIGH_MULTIPLE * low):
        return None
    else:
        problem = f"beats against pwm_hz={pwm_hz} " + (f"at {beat_hz} Hz" if beat_hz else "as the two drift")
    return (
        f"gate_hz={gate_hz} {problem}, so the light flickers when gate is below 1. "
        f"Remove gate_hz to get {default_hz(pwm_hz)}."
    )


def _visible_beat(gate_hz: int, pwm_hz: int) -> "tuple[int, int]":
    """The order and the frequency of the strongest beat that is slow enough to see."""
    for m in range(1, _HARMONICS + 1):
        n = max((m * gate_hz + pwm_hz // 2) // pwm_hz, 1)
        beat_hz = abs(m * gate_hz - n * pwm_hz)
        if beat_hz < _VISIBLE_BELOW_HZ:
            break
    return m * n, beat_hz  # With no visible beat, this order is too high to matter.
