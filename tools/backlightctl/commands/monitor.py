"""`backlightctl monitor`."""

import time
from contextlib import suppress

import click

from backlightctl.commands import connection, zones_view
from backlightctl.link.status_text import describe

REFRESH_S = 0.5


@click.command()
@connection.port_option
@connection.baud_option
def command(port: str | None, baud: int) -> None:
    """Watch a board live: zones, frame rate, power, supplies and faults.

    \b
    examples:
      backlightctl monitor
      backlightctl monitor --port /dev/ttyUSB0
      backlightctl monitor > report.txt     (not a terminal: one report, then it ends)
    """
    with connection.console(port, baud) as board:
        info, before = board.info(), board.status()
        if not zones_view.can_draw():
            time.sleep(REFRESH_S)
            print(*describe(info, board.status(), before), sep="\n")
            return
        with suppress(KeyboardInterrupt), zones_view.ZonesView() as zones:
            while True:
                if info["port"] == "rp2":  # Opening the port again would reset an ESP32.
                    board.close()  # So that a brightness key works meanwhile
                time.sleep(REFRESH_S)
                status = board.status()
                zones.draw(describe(info, status, before), status["levels"], info["columns"], info["colours"])
                before = status
