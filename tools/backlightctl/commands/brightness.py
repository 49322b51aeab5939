"""Print or set the master brightness, while the board goes on serving.

examples:
  backlightctl brightness
  backlightctl brightness 40%
  backlightctl brightness +10%
  backlightctl brightness 10%-
"""

import argparse
import re

from backlightctl.client import parse_brightness
from backlightctl.commands import connection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # Or argparse takes -10% for an option.
    parser.add_argument("value", nargs="?", type=_checked, help="such as 40%%, or a step: +10%% or 10%%-")
    connection.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with connection.console(args.port, args.baud) as board:
        print(f"{round(100 * board.brightness(args.value), 2):g}%")


def _checked(text: str) -> str:
    try:
        parse_brightness(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text
