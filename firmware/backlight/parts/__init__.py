"""A part and its limits, from Atmel's datasheet briefs. table.py lists the five."""


class Part:
    """The defaults are those of the 12-bit parts."""

    family = "pwm12"
    bus = "spi"
    max_chips = 8
    strings: "tuple[int, ...]" = tuple(range(16))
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
    features: "tuple[str, ...]" = ()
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
            from .table import PARTS

            others = ", ".join(sorted(name for name in PARTS if feature in PARTS[name]["features"]))
            raise ValueError(
                f"{asked_by}: the {self.name} has no {feature}. These parts have it: {others}.{instead}"
            )
