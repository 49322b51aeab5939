"""Watch a board live: zones, frame rate, power, supplies and faults.

examples:
  backlightctl monitor
  backlightctl monitor --port /dev/ttyUSB0
  backlightctl monitor > report.txt     (not a terminal: one report, then it ends)
"""

import argparse
import sys
import time

from backlightctl.commands import connection, zones_view
from backlightctl.link.status_text import describe

REFRESH_S = 0.5

add_arguments = connection.add_arguments


def run(args: argparse.Namespace) -> None:
    with connection.console(args.port, args.baud) as board:
        info, before = board.info(), board.status()
        if not sys.stdout.isatty():
            time.sleep(REFRESH_S)
            print(*describe(info, board.status(), before), sep="\n")
            return
        print(zones_view.CLEAR, end="")
        try:
            while True:
                if info["port"] == "rp2":  # Opening the port again would reset an ESP32.
                    board.close()  # So that a brightness key works meanwhile
                time.sleep(REFRESH_S)
                status = board.status()
                zones_view.draw(
                    describe(info, status, before), status["levels"], info["columns"], info["colours"]
                )
                before = status
        except KeyboardInterrupt:
            print()
