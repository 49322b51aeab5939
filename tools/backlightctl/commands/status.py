"""`backlightctl status`."""

import json

import click

from backlightctl.commands import connection
from backlightctl.link import status_text


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the native protocol's reply.")
@connection.port_option
@connection.baud_option
def command(as_json: bool, port: str | None, baud: int) -> None:
    """Print a board's status once: state, frames, power, supplies and faults.

    \b
    examples:
      backlightctl status
      backlightctl status --json --port /dev/ttyACM0
    """
    with connection.console(port, baud) as board:
        status = board.status()
        lines = [json.dumps(status)] if as_json else status_text.describe(board.info(), status)
    print(*lines, sep="\n")
