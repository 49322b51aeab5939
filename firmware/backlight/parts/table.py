"""The five parts: the features of each, and where it differs from the defaults in Part."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BORROWED = True

_PWM12 = (
    "alternate bank",
    "direct PWM",
    "fold-back",
    "short-circuit delay",
    "clock counters",
    "GSC polarity",
)
_CHAIN = ("optimizer chain",)

PARTS: "dict[str, dict[str, Any]]" = {
    "MSL3085": dict(
        bus="i2c",
        strings=(0, 2, 4, 6, 9, 11, 12, 14),
        block_bytes=30,
        max_counts=4095,
        features=_PWM12 + _CHAIN + ("I2C timeout",),
    ),
    "MSL2162": dict(features=_PWM12 + _CHAIN),
    "MSL2164": dict(
        current_steps=1024,
        supplies=3,
        chain_inputs=0,
        gsc_max_hz=1_500_000,
        features=_PWM12 + ("choice of PWM mode",),
    ),
    "MSL2166": dict(
        current_steps=1024,
        gsc_max_hz=1_500_000,
        features=_PWM12 + _CHAIN + ("choice of PWM mode",),
    ),
    "MSL3162": dict(
        family="pwm8",
        bus="i2c",
        max_chips=16,
        max_ma=100,
        supplies=3,
        chain_inputs=3,
        gsc_max_hz=5_000_000,
        pwm_input_hz=(20, 50_000),
        block_bytes=16,
        max_counts=0,  # Its period is an assumption: gsc_per_period.
        max_phi_mul=31,
        max_gsc_mul=1,
        max_gsc_div=16,
        features=_CHAIN + ("I2C timeout", "current per string", "thermal derating"),
        resistor=("iled_kohm", 2050),
        current_steps=63,
        half_range_below_ma=2050 / 68.3,  # With a larger R_ILED, ISTRn may not pass 0x1F.
        max_string_v=40,
        max_feedback_v=1.4,
    ),
}
