"""Switch the panel on, with the levels and the brightness that it had.

example:
  backlightctl on
"""

import argparse

from backlightctl import connection
from backlightctl.errors import UserError

add_arguments = connection.add_arguments


def run(args: argparse.Namespace) -> None:
    with connection.console(args) as board:
        state = board.on()
    if state in ("failed", "too hot"):
        raise UserError(f"The panel stays dark: its state is {state!r}. `backlightctl status` says more.")
