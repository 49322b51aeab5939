"""The datasheet briefs' equations for the current-setting resistor and the LED supply's divider."""

import math
from dataclasses import dataclass

from msl import parts

CHAIN_LINK = 0.98  # Each link of an FBO chain may lose 2% of the current.

SERIES = {
    "E24": (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91),
    "E96": tuple(round(10 ** (1 + step / 96), 1) for step in range(96)),
}


@dataclass(frozen=True)
class Figures:
    """What a design needs beyond the firmware's limits. The defaults are for external MOSFETs."""

    limits: parts.Part
    resistor: str = "R_S"
    unit_ohm: float = 1  # The unit of that resistor in a board file
    headroom_v: float = 0.5
    fbo_ua: float = 255
    max_dissipation_w: float = math.inf  # Of sixteen current sinks inside the chip
    short_v: float = 8  # A string whose sink has this much may be taken for shorted.
    assumed: str = ""

    @property
    def ma_ohms(self) -> float:
        """The full-scale current times the resistor."""
        return self.limits.resistor[1] * self.unit_ohm

    @property
    def max_supply_v(self) -> float:
        """Only sinks inside the chip set a limit. Otherwise the user's MOSFETs do."""
        return self.limits.max_string_v if self.max_dissipation_w < math.inf else math.inf


_AS_MSL2162 = (
    "the MSL2162's headroom, FBO current, feedback limit and short threshold, as this brief gives none"
)
PARTS = {
    "MSL3085": Figures(parts.PARTS["MSL3085"]),
    "MSL2162": Figures(parts.PARTS["MSL2162"]),
    "MSL2164": Figures(parts.PARTS["MSL2164"], assumed=_AS_MSL2162),
    "MSL2166": Figures(parts.PARTS["MSL2166"], assumed=_AS_MSL2162),
    "MSL3162": Figures(
        parts.PARTS["MSL3162"],
        resistor="R_ILED",
        unit_ohm=1000,
        headroom_v=1.0,
        fbo_ua=45,
        max_dissipation_w=2.1,
        short_v=2.5,
        assumed="1 V of headroom, the voltage at which the brief specifies the sinks' current",
    ),
}


def neighbours(ohm: float, series: str) -> tuple[float, float]:
    """Return the standard values just below and just above; the same one twice if `ohm` is standard."""
    exponent = math.floor(math.log10(ohm))
    values = [
        float(f"{digits}e{power}") for power in range(exponent - 2, exponent + 1) for digits in SERIES[series]
    ]
    slack = 1 + 1e-9
    return max(v for v in values if v <= ohm * slack), min(v for v in values if v >= ohm / slack)


def nearest(ohm: float, series: str) -> float:
    return min(neighbours(ohm, series), key=lambda value: abs(value - ohm))


def current_resistor(part: Figures, current_ma: float) -> float:
    return part.ma_ohms / current_ma


def full_scale_ma(part: Figures, ohm: float) -> float:
    return part.ma_ohms / ohm


def fbo_ua(part: Figures, chain: int) -> float:
    """Return the least current that reaches the supply from a chain of chips at full output."""
    return part.fbo_ua * CHAIN_LINK ** (chain - 1)


def r_bottom(r_top: float, max_v: float, feedback_v: float) -> float:
    return r_top * feedback_v / (max_v - feedback_v)


def supply_v(r_top: float, r_bottom: float, feedback_v: float) -> float:
    """Return the supply's output with no current from the optimizer, which is its highest."""
    return feedback_v * (1 + r_top / r_bottom)


def dissipation_w(part: Figures, current_ma: float, spread_v: float) -> float:
    """Return the worst case: one string at the highest voltage sets the supply, and 15 are at the lowest."""
    return current_ma / 1000 * (16 * part.headroom_v + 15 * spread_v)
