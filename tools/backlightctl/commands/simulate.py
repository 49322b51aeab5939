"""`backlightctl simulate`."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import click

from backlightctl.commands import options, zones_view
from backlightctl.errors import UserError
from backlightctl.link.native import MAX_LEVEL
from backlightctl.sim import events, typed
from backlightctl.sim.simulation import Simulation

STEP_S = 0.02
DRAW_S = 0.1
READ_BYTES = 65536
PROBLEMS_SHOWN = 4
AT_PROMPT = "The board is at its prompt, and takes no frames there until bl.serve() or Ctrl-D."


@click.command(epilog=options.EVENTS_HELP)
@click.argument("board_file", metavar="BOARD")
@click.option("--protocol", type=click.Choice(("native", "adalight", "tpm2")), help="Take only this one.")
@options.run_option
@options.at_option
def command(board_file: str, protocol: str | None, program: Path | None, at: events.Plan) -> None:
    """Offer a simulated board on a pseudo-terminal, and show its zones live.

    Give the port that it prints to any sender, or to the other commands or mpremote.
    The zones are the light of the chip models. Type an event and Enter to make it happen now.

    \b
    examples:
      backlightctl simulate pico_msl3085
      backlightctl simulate pico_msl3162 --protocol adalight
      backlightctl simulate pico_monitor --at 2 "bl_pwm 0.3" --at 4 "supply off" --at 6 "supply on"
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that `kill` removes the board's files too
    with (
        _pseudo_terminal() as (wire, port),
        _pseudo_terminal() as (data_wire, data_port),
        Simulation(board_file, protocol, program=program) as simulation,
    ):
        board, keyboard = simulation.board, typed.Keyboard()
        simulation.events += events.planned(at, board)
        takes = board.protocol or "any protocol"
        heading = [f"{board.name}, {board.columns} x {board.rows} zones, takes {takes} on {port}"]
        print(heading[0], flush=True)
        if board.data_port:
            heading.append(f"To keep that port free for commands, give the sender the data port, {data_port}")
            print(heading[1], file=sys.stderr)
        with contextlib.suppress(KeyboardInterrupt):
            if zones_view.can_draw():
                with zones_view.ZonesView() as zones, keyboard.key_by_key():
                    _serve(simulation, wire, data_wire, keyboard, _LiveView(zones, heading, keyboard))
            else:
                _serve(simulation, wire, data_wire, keyboard, _LogView())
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


def _serve(
    simulation: Simulation, wire: int, data_wire: int, keyboard: typed.Keyboard, view: "_LiveView | _LogView"
) -> None:
    draw_at = 0.0
    while True:
        began = time.monotonic()
        for line in keyboard.lines():
            try:
                simulation.events.append(events.parse(line, simulation.board))
                view.answer(f"Done: {line}")
            except UserError as error:
                view.answer(str(error))
        # Bytes that the board has not taken stay in the pseudo-terminal, which holds the sender back.
        on_link = b"" if simulation.backlog else _take(wire)
        on_data_port = b"" if simulation.data_backlog else _take(data_wire)
        duties = simulation.step(on_link, 1000 * STEP_S, on_data_port)
        printed = simulation.output()
        if simulation.program:
            view.hear(printed)
        for end, output in ((wire, printed), (data_wire, simulation.data_output())):
            with contextlib.suppress(BlockingIOError):  # Like a real board's, unread output is lost.
                os.write(end, output)
        if began >= draw_at:
            draw_at = began + DRAW_S
            view.show([round(duty * MAX_LEVEL) for duty in duties], simulation)
        time.sleep(max(0.0, began + STEP_S - time.monotonic()))


def _printed_lines(output: bytes) -> list[str]:
    """What a program has printed, without the link's replies and greetings."""
    lines = output.decode(errors="replace").replace("\r", "").split("\n")
    return [
        line for line in lines if line and line.isprintable() and not line.startswith(("Ada", "Awa driver"))
    ]


def _take(wire: int) -> bytes:
    data = b""
    with contextlib.suppress(BlockingIOError):
        while len(data) < READ_BYTES:
            data += os.read(wire, READ_BYTES)
    return data


class _LiveView:
    def __init__(self, zones: zones_view.ZonesView, heading: list[str], keyboard: typed.Keyboard) -> None:
        self._zones, self._heading, self._keyboard = zones, heading, keyboard
        self._answer = "Type an event and Enter, or help."
        self._printed: list[str] = []

    def answer(self, text: str) -> None:
        self._answer = text

    def hear(self, output: bytes) -> None:
        self._printed = (self._printed + _printed_lines(output))[-PROBLEMS_SHOWN:]

    def show(self, levels: list[int], simulation: Simulation) -> None:
        text = self._heading + ([] if simulation.running else [AT_PROMPT]) + self._printed
        if simulation.wrong_size:
            text.append(f"Wrong size: {simulation.wrong_size}")
        text += [f"simulator: {problem}" for problem in simulation.problems[-PROBLEMS_SHOWN:]]
        text += [f"Light from {min(levels) / MAX_LEVEL:.0%} to {max(levels) / MAX_LEVEL:.0%}"]
        text += [*self._answer.splitlines(), f"> {self._keyboard.unfinished}"]
        self._zones.draw(text, levels, simulation.board.columns, simulation.board.colours)


class _LogView:
    """For a file or a pipe: a line of levels whenever the light has changed."""

    def __init__(self) -> None:
        self._levels: list[int] = []
        self._wrong_size: str | None = None

    def answer(self, text: str) -> None:
        print(text, file=sys.stderr)

    def hear(self, output: bytes) -> None:
        for line in _printed_lines(output):
            print(line, file=sys.stderr)

    def show(self, levels: list[int], simulation: Simulation) -> None:
        while simulation.problems:
            print("simulator:", simulation.problems.pop(0), file=sys.stderr)
        if simulation.wrong_size and simulation.wrong_size != self._wrong_size:
            print("Wrong size:", simulation.wrong_size, file=sys.stderr)
        self._wrong_size = simulation.wrong_size
        if levels != self._levels:
            self._levels = levels
            print(*levels, sep=",", flush=True)
