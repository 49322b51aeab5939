"""A part and its limits, from Atmel's datasheet briefs. table.py lists the five."""

TYPE_CHECKING = False


class Part:
    """table.py gives the values, and says what they mean."""

    if TYPE_CHECKING:
        family: str
        bus: str
        max_chips: int
        strings: tuple[int, ...]
        max_ma: int
        supplies: int
        chain_inputs: int
        gsc_max_hz: int
        pwm_input_hz: tuple[int, int]
        block_bytes: int
        image_bytes: int
        max_counts: int
        max_phi_mul: int
        max_gsc_mul: int
        max_gsc_div: int
        features: tuple[str, ...]
        resistor: tuple[str, int]
        current_steps: int
        half_range_below_ma: float
        max_string_v: int
        max_feedback_v: float

    def __init__(self, name: str, **limits: object) -> None:
        self.name = name
        for key, value in limits.items():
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
