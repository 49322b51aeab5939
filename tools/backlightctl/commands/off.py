"""`backlightctl off`."""

import click

from backlightctl.commands import connection


@click.command()
@connection.port_option
@connection.baud_option
def command(port: str | None, baud: int) -> None:
    """Switch the panel off. It stays dark under any sender, until `backlightctl on`.

    \b
    example:
      backlightctl off
    """
    with connection.console(port, baud) as board:
        board.off()
