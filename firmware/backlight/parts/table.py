"""The five parts: the features of each, and where it differs from the 12-bit parts' usual limits."""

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

_USUAL: "dict[str, Any]" = dict(
    family="pwm12",
    bus="spi",
    max_chips=8,
    strings=tuple(range(16)),
    max_ma=350,
    supplies=2,
    chain_inputs=1,
    gsc_max_hz=10_000_000,
    pwm_input_hz=(1, 5000),
    block_bytes=32,
    image_bytes=256,  # In RAM, for each chip
    max_counts=4054,  # A 12-bit PHIMAX needs 1% of room above the count.
    max_phi_mul=32,
    max_gsc_mul=32,
    max_gsc_div=256,
    features=(),
    resistor=("sense_ohm", 500),  # The option, and its product with the full-scale mA
    current_steps=256,
    half_range_below_ma=0.0,
    max_string_v=1000,  # The MOSFETs are outside the chip.
    max_feedback_v=3.5,  # Not stated for the MSL2164 and MSL2166
)

PARTS: "dict[str, dict[str, Any]]" = {
    "MSL3085": dict(
        _USUAL,
        bus="i2c",
        strings=(0, 2, 4, 6, 9, 11, 12, 14),
        block_bytes=30,
        max_counts=4095,
        features=_PWM12 + _CHAIN + ("I2C timeout",),
    ),
    "MSL2162": dict(_USUAL, features=_PWM12 + _CHAIN),
    "MSL2164": dict(
        _USUAL,
        current_steps=1024,
        supplies=3,
        chain_inputs=0,
        gsc_max_hz=1_500_000,
        features=_PWM12 + ("choice of PWM mode",),
    ),
    "MSL2166": dict(
        _USUAL,
        current_steps=1024,
        gsc_max_hz=1_500_000,
        features=_PWM12 + _CHAIN + ("choice of PWM mode",),
    ),
    "MSL3162": dict(
        _USUAL,
        family="pwm8",
        bus="i2c",
        max_chips=16,
        max_ma=100,
        supplies=3,
        chain_inputs=3,
        gsc_max_hz=5_000_000,
        pwm_input_hz=(20, 50_000),
        block_bytes=16,
        image_bytes=128,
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
