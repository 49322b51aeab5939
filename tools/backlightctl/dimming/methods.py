"""The ways to turn a picture into zone levels."""

from collections.abc import Callable
from functools import partial

import numpy as np

from backlightctl.dimming.display import Display, Floats, Levels, Picture
from backlightctl.dimming.solver import Solver
from backlightctl.dimming.tiles import Tiles

Method = Callable[[Picture], Levels]

# Each rule takes a zone's mean and maximum, in linear light.
RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "average": lambda mean, top: mean,
    "sqrt": lambda mean, top: np.sqrt(mean),
    "cho": lambda mean, top: mean + ((top - mean) + (top - mean) ** 2) / 2,
}
# Each solver's default price of full power, in mean squared error
SOLVERS = {"optimal": 1.5e-4, "midtone": 1e-3}
NAMES = ("max", *RULES, *SOLVERS)


def create(
    name: str,
    display: Display,
    power_weight: float | None = None,
    most_power: Callable[[], float] = lambda: 1,
) -> Method:
    """A function from pictures to levels. The solvers remember the last frame, so make one per stream.

    They also keep each colour's mean level near `most_power()`, where it would be higher.
    """
    planes = [
        Solver(display, name == "optimal", power_weight or SOLVERS[name], most_power)
        if name in SOLVERS
        else partial(_apply_rule, name, display)
        for _ in range(display.colours)
    ]

    def method(picture: Picture) -> Levels:
        # A white zone serves all three channels; on an RGB board each colour serves its own.
        parts = np.split(picture, display.colours, axis=2)
        return np.stack([plane(part) for plane, part in zip(planes, parts, strict=True)], axis=2)

    return method


def _apply_rule(name: str, display: Display, picture: Picture) -> Floats:
    linear = ((np.arange(256) / 255) ** display.gamma).astype(np.float32)
    top = linear[Tiles(picture, display.rows, display.columns).maximum()]
    if name == "max":
        return top
    need = np.maximum.reduce(np.split(picture, picture.shape[2], axis=2))  # Each pixel's brightest channel
    return RULES[name](Tiles(need, display.rows, display.columns).mean(linear), top)
