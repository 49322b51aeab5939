"""The MicroPython prompt of a simulated board."""

import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from backlightctl.sim import typed
from backlightctl.sim.events import Event
from backlightctl.sim.simulation import CTRL_C, Simulation

STEP_MS = 20
PAUSE_MS = (250, 2000)  # The least and the most virtual time between two statements


def _show(simulation: Simulation) -> None:
    print(simulation.output().decode(errors="replace").replace("\r", ""), end="", flush=True)
    while simulation.problems:
        print("simulator:", simulation.problems.pop(0))


def _run_to_prompt(simulation: Simulation, data: bytes, paced: bool = False) -> str:
    """Run until the board asks for a line, passing on any Ctrl-C. With `paced`, no faster than real time."""
    unsent = [data]
    previous = signal.signal(signal.SIGINT, lambda *_: unsent.append(CTRL_C))
    try:
        while unsent or simulation.prompt is None:
            due = time.perf_counter() + STEP_MS / 1000
            simulation.step(unsent.pop(0) if unsent else b"", STEP_MS)
            _show(simulation)
            if paced:
                time.sleep(max(due - time.perf_counter(), 0))
    finally:
        signal.signal(signal.SIGINT, previous)
    return simulation.prompt


def converse(board: str, program: Path | None = None, events: Sequence[Event] = ()) -> None:
    """Give the simulated board's prompt, until the end of input. A `program` runs to its end first."""
    read_line = typed.line_reader()
    with Simulation(board, with_prompt=True, program=program) as simulation:
        print(f"MicroPython, with {simulation.board.name} on simulated chips. Ctrl-] or Ctrl-D leaves.")
        simulation.events += events
        if program:
            print(f"Running {program}. Ctrl-C gives the prompt.")
            prompt = _run_to_prompt(simulation, b"", paced=sys.stdin.isatty())
        else:
            print("Try bl.fill(20000), bl.status(), rig.zones() or rig.inject.short_string(0, 0).")
            prompt = _run_to_prompt(simulation, CTRL_C if simulation.running else b"")
        while True:
            asked = time.monotonic()
            try:
                text = typed.read_statement(read_line) if prompt == ">>> " else read_line(prompt)
                data = text.encode() + b"\r"
            except KeyboardInterrupt:
                print()
                data = CTRL_C
            except EOFError:
                print()
                simulation.step(b"", PAUSE_MS[0])  # Ends a logic trace that the last statement began
                _show(simulation)
                return
            waited_ms = 1000 * (time.monotonic() - asked) if sys.stdin.isatty() else 0
            simulation.step(b"", min(max(waited_ms, PAUSE_MS[0]), PAUSE_MS[1]))
            prompt = _run_to_prompt(simulation, data)
