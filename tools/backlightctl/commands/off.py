"""Switch the panel off. It stays dark under any sender, until `backlightctl on`.

example:
  backlightctl off
"""

import argparse

from backlightctl.commands import connection

add_arguments = connection.add_arguments


def run(args: argparse.Namespace) -> None:
    with connection.console(args.port, args.baud) as board:
        board.off()
