"""The options of the commands that ask a serving board something."""

import argparse

from backlightctl.client import Client

PORT_HELP = "either serial port of the board (default: the only board)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --port and --baud."""
    parser.add_argument("--port", help=PORT_HELP)
    parser.add_argument("--baud", type=int, default=115200, help="of a hardware UART (default: 115200)")


def console(args: argparse.Namespace) -> Client:
    """Connect to the console, which leaves the data port to its sender."""
    return Client(args.port, args.baud, console=True)
