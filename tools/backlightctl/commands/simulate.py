"""Offer a simulated board on a pseudo-terminal, and show its zones live.

Give the port that it prints to any sender, or to monitor, calibrate, settings or mpremote.
The zones are the light of the chip models.

examples:
  backlightctl simulate pico_msl3085
  backlightctl simulate pico_msl3162 --protocol adalight
"""

import argparse
import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator

from backlightctl import zones_view
from backlightctl.client import MAX_LEVEL
from backlightctl.errors import UserError
from backlightctl.simulation import Simulation

STEP_S = 0.02
DRAW_S = 0.1
READ_BYTES = 65536
PROBLEMS_SHOWN = 4
AT_PROMPT = "The board is at its prompt, and takes no frames until bl.serve() or Ctrl-D on its port."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", help="a shipped board's name, or a board file")
    parser.add_argument("--protocol", choices=("native", "adalight", "tpm2"), help="default: the board's")


def run(args: argparse.Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that `kill` removes the board's files too
    with _pseudo_terminal() as (wire, port), Simulation(args.board, args.protocol) as simulation:
        board = simulation.board
        title = f"{board.name}, {board.columns} x {board.rows} zones, takes {board.protocol} on {port}"
        print(title, flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            _serve(simulation, wire, title)
        print()


@contextlib.contextmanager
def _pseudo_terminal() -> Iterator[tuple[int, str]]:
    """Give the board's end, and the name of the sender's."""
    try:
        import tty
    except ImportError:
        raise UserError("simulate needs pseudo-terminals, which Windows lacks. Run it in WSL.") from None
    wire, port = os.openpty()  # `port` stays open, so that senders can come and go.
    try:
        tty.setraw(port)
        os.set_blocking(wire, False)
        yield wire, os.ttyname(port)
    finally:
        os.close(wire)
        os.close(port)


def _serve(simulation: Simulation, wire: int, title: str) -> None:
    view = _LiveView(title) if sys.stdout.isatty() else _LogView()
    draw_at = 0.0
    while True:
        began = time.monotonic()
        # Bytes that the board has not taken stay in the pseudo-terminal, which holds the sender back.
        duties = simulation.step(b"" if simulation.backlog else _take(wire), 1000 * STEP_S)
        with contextlib.suppress(BlockingIOError):  # Like a real board's, unread output is lost.
            os.write(wire, simulation.output())
        if began >= draw_at:
            draw_at = began + DRAW_S
            view.show([round(duty * MAX_LEVEL) for duty in duties], simulation)
        time.sleep(max(0.0, began + STEP_S - time.monotonic()))


def _take(wire: int) -> bytes:
    data = b""
    with contextlib.suppress(BlockingIOError):
        while len(data) < READ_BYTES:
            data += os.read(wire, READ_BYTES)
    return data


class _LiveView:
    def __init__(self, title: str) -> None:
        self._title = title
        print(zones_view.CLEAR, end="")

    def show(self, levels: list[int], simulation: Simulation) -> None:
        text = [self._title] if simulation.running else [self._title, AT_PROMPT]
        text += [f"simulator: {problem}" for problem in simulation.problems[-PROBLEMS_SHOWN:]]
        zones_view.draw(text, levels, simulation.board.columns, simulation.board.colours)


class _LogView:
    """For a file or a pipe: a line of levels whenever the light has changed."""

    def __init__(self) -> None:
        self._levels: list[int] = []

    def show(self, levels: list[int], simulation: Simulation) -> None:
        while simulation.problems:
            print("simulator:", simulation.problems.pop(0), file=sys.stderr)
        if levels != self._levels:
            self._levels = levels
            print(*levels, sep=",", flush=True)
