"""Empty the fault log, and try the strings again that a fault has latched off.

example:
  backlightctl clear
"""

import argparse

from backlightctl.commands import connection

add_arguments = connection.add_arguments


def run(args: argparse.Namespace) -> None:
    with connection.console(args.port, args.baud) as board:
        board.clear_faults()
