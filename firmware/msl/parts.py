"""The five parts and their limits, from Atmel's datasheet briefs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PHI_HZ = (40, 10_000)


class Part:
    """The class holds the usual limits of a 12-bit part, and each part gives those that differ."""

    family = "pwm12"
    bus = "spi"
    addresses = (0, 7)
    max_chips = 8  # On one I2C bus, or on one chip select
    strings = tuple(range(16))
    features: "tuple[str, ...]" = ()

    resistor = ("sense_ohm", 500)  # Its name, and its product with the full scale in mA
    max_ma = 350
    current_steps = 256
    half_range_below_ma = 0.0  # With a lower full scale, only the lower half of the steps may be used.

    supplies = 2
    chain_inputs = 1
    max_string_v = 1000  # The MOSFETs are outside the chip.
    max_feedback_v = 3.5  # Not stated for the MSL2164 and MSL2166

    gsc_max_hz = 10_000_000
    pwm_input_hz = (1, 5000)
    max_counts = 4054  # A 12-bit PHIMAX needs 1% of room above the count.
    max_phi_mul = 32
    max_gsc_mul = 32
    max_gsc_div = 256

    block_bytes = 32  # Of the PWMn block
    image_bytes = 256  # Of the driver's copy of the registers

    def __init__(self, name: str, **limits: object) -> None:
        self.name = name
        for key, value in limits.items():
            setattr(self, key, value)

    def driver(self) -> "Any":
        """The subclass of Chip for its registers. Only its own family's code is loaded."""
        return __import__("msl." + self.family, None, None, ("DRIVER",)).DRIVER

    def require(self, feature: str, asked_by: str, instead: str = "") -> None:
        """Raises ValueError unless the part has the feature. `instead` ends the message."""
        if feature not in self.features:
            others = ", ".join(sorted(name for name in PARTS if feature in PARTS[name].features))
            raise ValueError(
                f"{asked_by}: the {self.name} has no {feature}. These parts have it: {others}.{instead}"
            )

    def full_scale_ma(self, resistor: float) -> float:
        """Raises ValueError for a resistor that the part does not allow."""
        option, product = self.resistor
        if type(resistor) not in (int, float) or not 0.01 <= resistor <= 1000:
            raise ValueError(f"{option}={resistor!r} is not allowed. Use a number from 0.01 to 1000.")
        if product / resistor > self.max_ma * 1.001:
            raise ValueError(
                f"{option}={resistor} gives a full scale of {product / resistor:.1f} mA, above the "
                f"{self.name}'s {self.max_ma} mA. Fit {product / self.max_ma:.4g} or more."
            )
        return product / resistor

    def highest_ma(self, full_scale_ma: float) -> float:
        return full_scale_ma * 31 / 63 if full_scale_ma < self.half_range_below_ma else full_scale_ma

    def check_current(self, ma: float, resistor: float) -> None:
        full_scale_ma = self.full_scale_ma(resistor)
        lowest, highest = full_scale_ma / self.current_steps, self.highest_ma(full_scale_ma)
        if type(ma) not in (int, float) or not lowest * 0.9999 <= ma <= highest * 1.001:
            raise ValueError(
                f"current_ma={ma!r} is outside what the {self.name} gives "
                f"with {self.resistor[0]}={resistor}. "
                f"Use {lowest + 0.005:.2f} to {highest:.1f} mA."
            )


_PWM12 = (
    "alternate bank",
    "direct PWM",
    "fold-back",
    "short-circuit delay",
    "clock counters",
    "GSC polarity",
)

PARTS = {
    "MSL3085": Part(
        "MSL3085",
        bus="i2c",
        addresses=(0x08, 0x77),
        strings=(0, 2, 4, 6, 9, 11, 12, 14),
        features=_PWM12 + ("optimizer chain", "I2C timeout"),
        max_counts=4095,
        block_bytes=30,
    ),
    "MSL2162": Part("MSL2162", features=_PWM12 + ("optimizer chain",)),
    "MSL2164": Part(
        "MSL2164",
        features=_PWM12 + ("choice of PWM mode",),
        current_steps=1024,
        supplies=3,
        chain_inputs=0,
        gsc_max_hz=1_500_000,
    ),
    "MSL2166": Part(
        "MSL2166",
        features=_PWM12 + ("optimizer chain", "choice of PWM mode"),
        current_steps=1024,
        gsc_max_hz=1_500_000,
    ),
    "MSL3162": Part(
        "MSL3162",
        family="pwm8",
        bus="i2c",
        addresses=(0x08, 0x77),
        max_chips=16,
        features=("optimizer chain", "I2C timeout", "current per string", "thermal derating"),
        resistor=("iled_kohm", 2050),
        max_ma=100,
        current_steps=63,
        half_range_below_ma=2050 / 68.3,
        supplies=3,
        chain_inputs=3,
        max_string_v=40,
        max_feedback_v=1.4,
        gsc_max_hz=5_000_000,
        pwm_input_hz=(20, 50_000),
        max_counts=0,  # Its period is an assumption: gsc_per_period.
        max_phi_mul=31,
        max_gsc_mul=1,
        max_gsc_div=16,
        block_bytes=16,
        image_bytes=128,
    ),
}
