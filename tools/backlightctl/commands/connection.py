"""The options of the commands that talk to a board."""

import click

from backlightctl.client import Client

port_option = click.option(
    "--port", metavar="PORT", help="Either serial port of the board.  [default: the only board]"
)
baud_option = click.option(
    "--baud", type=click.IntRange(min=1), default=115200, show_default=True, help="Of a hardware UART."
)


def console(port: str | None, baud: int) -> Client:
    """Connect to the console, which leaves the data port to its sender."""
    return Client(port, baud, console=True)
