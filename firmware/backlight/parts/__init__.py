"""The five parts and their limits, from Atmel's datasheet briefs."""

_ALL = tuple(range(16))
_PWM12 = (
    "alternate bank",
    "direct PWM",
    "fold-back",
    "short-circuit delay",
    "clock counters",
    "GSC polarity",
)
_CHAIN = ("optimizer chain",)


class Part:
    """The defaults are those of the 12-bit parts."""

    family = "pwm12"
    bus = "spi"
    max_chips = 8
    strings: "tuple[int, ...]" = _ALL
    max_ma = 350
    supplies = 2
    chain_inputs = 1
    gsc_max_hz = 10_000_000
    pwm_input_hz = (1, 5000)
    block_bytes = 32
    max_counts = 4054  # A 12-bit PHIMAX needs 1% of room above the count.
    max_phi_mul = 32
    max_gsc_mul = 32
    max_gsc_div = 256
    features: "tuple[str, ...]" = _PWM12 + _CHAIN
    resistor = ("sense_ohm", 500)  # The option, and its product with the full-scale mA
    current_steps = 256
    half_range_below_ma = 0.0
    max_string_v = 1000  # The MOSFETs are outside the chip.
    max_feedback_v = 3.5  # Not stated for the MSL2164 and MSL2166

    def __init__(self, name: str, **differences: object) -> None:
        self.name = name
        for key, value in differences.items():
            setattr(self, key, value)

    def highest_ma(self, full_scale_ma: float) -> float:
        """The most current that may be set with this full scale."""
        return full_scale_ma * 31 / 63 if full_scale_ma < self.half_range_below_ma else full_scale_ma

    def require(self, feature: str, asked_by: str, instead: str = "") -> None:
        """Raises ValueError unless the part has the feature. `instead` ends the message."""
        if feature not in self.features:
            others = ", ".join(sorted(name for name in PARTS if feature in PARTS[name].features))
            raise ValueError(
                f"{asked_by}: the {self.name} has no {feature}. These parts have it: {others}.{instead}"
            )


PARTS = {
    part.name: part
    for part in (
        Part(
            "MSL3085",
            bus="i2c",
            strings=(0, 2, 4, 6, 9, 11, 12, 14),
            block_bytes=30,
            max_counts=4095,
            features=_PWM12 + _CHAIN + ("I2C timeout",),
        ),
        Part("MSL2162"),
        Part(
            "MSL2164",
            current_steps=1024,
            supplies=3,
            chain_inputs=0,
            gsc_max_hz=1_500_000,
            features=_PWM12 + ("choice of PWM mode",),
        ),
        Part(
            "MSL2166",
            current_steps=1024,
            gsc_max_hz=1_500_000,
            features=_PWM12 + _CHAIN + ("choice of PWM mode",),
        ),
        Part(
            "MSL3162",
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
    )
}
