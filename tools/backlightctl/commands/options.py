"""The command-line options that `levels` and `play` share."""

import argparse
import math
from collections.abc import Callable

from backlightctl.dimming import methods
from backlightctl.dimming.display import BLUR_RANGE, Display
from backlightctl.errors import UserError
from backlightctl.sources.colour import Panel


def add_input(parser: argparse.ArgumentParser) -> None:
    """Adds the input, and the option that `open_source` takes."""
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a picture, a video, a pipe, - for standard input, screen, or screen:N for monitor N",
    )
    parser.add_argument(
        "--peak-nits",
        type=number(50, 10_000),
        default=Panel.peak_nits,
        metavar="CD/M2",
        help="the panel's white at full light, for HDR input (default: %(default)s, HDR's reference white)",
    )


def add_arguments(parser: argparse.ArgumentParser, default_method: str) -> None:
    parser.add_argument("--method", choices=methods.NAMES, help=f"(default: {default_method})")
    parser.add_argument(
        "--power-weight",
        type=number(1e-7, 1),
        metavar="W",
        help="higher saves more power (default: "
        + ", ".join(f"{weight:g} for {name}" for name, weight in methods.SOLVERS.items())
        + ")",
    )
    parser.add_argument(
        "--aspect", type=_aspect, metavar="W:H", help="add black bars to fit this panel (default: stretch)"
    )
    model = parser.add_argument_group("display model")
    for name, low, high, meaning in (
        ("gamma", 1, 4, "light = code ^ gamma"),
        ("blur", *BLUR_RANGE, "the spread of a zone's light, in zone pitches"),
        ("leakage", 0, 0.1, "the share of light that a black pixel passes"),
    ):
        model.add_argument(
            f"--{name}",
            type=number(low, high),
            default=getattr(Display, name),
            help=f"{meaning} (default: %(default)s)",
        )


def configure(
    args: argparse.Namespace,
    shape: tuple[int, int, int],
    default_method: str,
    most_power: Callable[[], float] = lambda: 1,
) -> tuple[Display, methods.Method]:
    name = args.method or default_method
    if args.power_weight and name not in methods.SOLVERS:
        raise UserError(f"--power-weight has no effect on {name}. Use --method optimal or --method midtone.")
    rows, columns, colours = shape
    display = Display(columns, rows, colours, args.gamma, args.blur, args.leakage)
    return display, methods.create(name, display, args.power_weight, most_power)


def number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = _float(text)
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return parse


def _aspect(text: str) -> float:
    width, _, height = text.partition(":")
    ratio = _float(width) / (_float(height) or math.nan)
    if not 1 / 32 <= ratio <= 32:
        raise argparse.ArgumentTypeError(f"{text!r} is not a shape such as 16:9, from 1:32 to 32:1")
    return ratio


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
