"""`backlightctl brightness`."""

import click

from backlightctl.client import parse_brightness
from backlightctl.commands import connection


def _checked(text: str) -> str:
    try:
        parse_brightness(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    return text


@click.command(context_settings={"ignore_unknown_options": True})  # Or -10% would be taken for an option.
@click.argument("value", required=False, type=_checked)
@connection.port_option
@connection.baud_option
def command(value: str | None, port: str | None, baud: int) -> None:
    """Print or set the master brightness, while the board goes on serving.

    \b
    examples:
      backlightctl brightness
      backlightctl brightness 40%
      backlightctl brightness +10%
      backlightctl brightness 10%-
    """
    with connection.console(port, baud) as board:
        print(f"{round(100 * board.brightness(value), 2):g}%")
