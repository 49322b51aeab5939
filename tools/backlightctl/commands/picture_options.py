"""The options that `levels` and `play` share: the input, the method and the display model."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import click

from backlightctl.commands.options import Number
from backlightctl.dimming import methods
from backlightctl.dimming.display import BLUR_RANGE, Display
from backlightctl.errors import UserError
from backlightctl.sources.colour import Panel

INPUT_HELP = "INPUT is a picture, a video, a pipe, - for standard input, screen, or screen:N for monitor N."


@dataclass(frozen=True)
class PictureOptions:
    input: str
    peak_nits: float
    method: str | None
    power_weight: float | None
    aspect: float | None
    gamma: float
    blur: float
    leakage: float

    def configure(
        self, shape: tuple[int, int, int], default_method: str, most_power: Callable[[], float] = lambda: 1
    ) -> tuple[Display, methods.Method]:
        name = self.method or default_method
        if self.power_weight and name not in methods.SOLVERS:
            raise UserError(
                f"--power-weight has no effect on {name}. Use --method optimal or --method midtone."
            )
        rows, columns, colours = shape
        display = Display(columns, rows, colours, self.gamma, self.blur, self.leakage)
        return display, methods.create(name, display, self.power_weight, most_power)


def parameters(default_method: str) -> list[click.Parameter]:
    """One for each field of PictureOptions."""
    weights = ", ".join(f"{weight:g} for {name}" for name, weight in methods.SOLVERS.items())
    numbers = (
        (
            "--peak-nits",
            50,
            10_000,
            Panel.peak_nits,
            "The panel's white at full light, in cd/m2, for HDR input.",
        ),
        ("--gamma", 1, 4, Display.gamma, "Light = code ^ gamma."),
        ("--blur", *BLUR_RANGE, Display.blur, "The spread of a zone's light, in zone pitches."),
        ("--leakage", 0, 0.1, Display.leakage, "The share of light that a black pixel passes."),
    )
    return [
        click.Argument(["input"]),
        click.Option(["--method"], type=click.Choice(methods.NAMES), show_default=default_method),
        click.Option(
            ["--power-weight"], type=Number(1e-7, 1), show_default=weights, help="Higher saves more power."
        ),
        click.Option(
            ["--aspect"],
            type=_aspect,
            metavar="W:H",
            show_default="stretch",
            help="Add black bars to fit this panel.",
        ),
        *(
            click.Option([flag], type=Number(low, high), default=default, show_default=True, help=meaning)
            for flag, low, high, default, meaning in numbers
        ),
    ]


def _aspect(text: str) -> float:
    with suppress(ValueError, ZeroDivisionError):
        width, height = map(float, text.split(":"))
        if 1 / 32 <= width / height <= 32:
            return width / height
    raise click.BadParameter(f"{text!r} is not a shape such as 16:9, from 1:32 to 32:1.")
