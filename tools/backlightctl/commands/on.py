"""`backlightctl on`."""

import sys

import click

from backlightctl.commands import connection
from backlightctl.errors import UserError
from backlightctl.link.status_text import why_dark


@click.command()
@connection.port_option
@connection.baud_option
def command(port: str | None, baud: int) -> None:
    """Switch the panel on, with the levels and the brightness that it had.

    \b
    example:
      backlightctl on
    """
    with connection.console(port, baud) as board:
        state = board.on()
        if state == "on":
            return
        status = board.status()  # Only this has the reason.
    if status["state"] in ("failed", "too hot"):
        raise UserError(f"The panel stays dark: {why_dark(status)}")
    if status["state"] != "on":  # It is switched on, and waits for something such as BL_ON or its clocks.
        print(f"The panel is dark for now: {why_dark(status)}", file=sys.stderr)
