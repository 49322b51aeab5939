"""Options and types of option that several commands share."""

import math
from pathlib import Path
from typing import Any

import click

from backlightctl.sim import events


class Number(click.FloatRange):
    """As FloatRange, which lets "nan" into any range."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if math.isnan(number):
            self.fail(f"{value!r} is not a number. Write it with a decimal point and no unit.", param, ctx)
        return super().convert(number, param, ctx)


EVENTS_HELP = f"\b\n{events.HELP}"  # The mark keeps click from wrapping it.

simulate_option = click.option(
    "--simulate", metavar="BOARD", help="Run this board's firmware on simulated chips."
)
run_option = click.option(
    "--run", "program", metavar="FILE", type=Path, help="Your own program, as the board's main.py."
)
at_option = click.option(
    "--at",
    nargs=2,
    multiple=True,
    metavar="SECONDS EVENT",
    help='Make this happen, such as --at 2 "open 0 4".',
)


def refuse_port_with_simulate(port: str | None, simulate: str | None) -> None:
    if port is not None and simulate is not None:
        raise click.UsageError("--port is for a real board. Leave it out, or leave out --simulate.")
