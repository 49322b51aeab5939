"""Print a board's status once: state, frames, power, supplies and faults.

examples:
  backlightctl status
  backlightctl status --json --port /dev/ttyACM0
"""

import argparse
import json

from backlightctl.commands import connection
from backlightctl.link import status_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the native protocol's reply")
    connection.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with connection.console(args.port, args.baud) as board:
        status = board.status()
        lines = [json.dumps(status)] if args.json else status_text.describe(board.info(), status)
    print(*lines, sep="\n")
