"""`backlightctl clear`."""

import click

from backlightctl.commands import connection


@click.command()
@connection.port_option
@connection.baud_option
def command(port: str | None, baud: int) -> None:
    """Empty the fault log, and try the strings again that a fault has latched off.

    \b
    example:
      backlightctl clear
    """
    with connection.console(port, baud) as board:
        board.clear_faults()
