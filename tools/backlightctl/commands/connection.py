"""The options of the commands that talk to a board."""

import argparse

import click

from backlightctl.client import Client

PORT_HELP = "either serial port of the board (default: the only board)"

port_option = click.option(
    "--port", metavar="PORT", help="Either serial port of the board.  [default: the only board]"
)
baud_option = click.option(
    "--baud", type=click.IntRange(min=1), default=115200, show_default=True, help="Of a hardware UART."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --port and --baud."""
    parser.add_argument("--port", help=PORT_HELP)
    parser.add_argument("--baud", type=int, default=115200, help="of a hardware UART (default: 115200)")


def console(port: str | None, baud: int) -> Client:
    """Connect to the console, which leaves the data port to its sender."""
    return Client(port, baud, console=True)
