"""Open the board's MicroPython prompt, where `bl` is the running backlight.

The light stays on. Ctrl-] leaves, and the board serves again.

examples:
  backlightctl repl
  backlightctl repl --simulate pico_msl3085
  backlightctl repl --simulate pico_msl3085 --run knob.py --at 1 "pin 26 0.5"
"""

import argparse
import contextlib
import re
import sys
from collections.abc import Callable
from types import SimpleNamespace

from mpremote.console import Console
from mpremote.repl import do_repl_main_loop

from backlightctl import boards
from backlightctl.commands import connection
from backlightctl.errors import UserError
from backlightctl.link.remote import Remote, RemoteError
from backlightctl.sim import events, simulation, typed

_AT_PROMPT = re.compile(rb"(>>>|\.\.\.) [^\n]*\Z")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--port", help=connection.PORT_HELP)
    target.add_argument("--simulate", metavar="BOARD", help="run this board's firmware on simulated chips")
    events.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if args.simulate is not None:
        simulation.repl(args.simulate, args.program, events.planned(args, boards.load(args.simulate)))
        return
    if args.program or args.at:
        raise UserError("--run and --at need --simulate. On a real board, use `mpremote run FILE`.")
    with Remote(args.port) as remote:
        if sys.stdin.isatty():
            _converse(remote)
        else:
            _run_piped(remote)


def _converse(remote: Remote) -> None:
    print(f"Connected to {remote.port}. Ctrl-] or Ctrl-X leaves; Ctrl-D restarts the board.", flush=True)
    console, shown = Console(), b""

    def show(data: bytes) -> None:
        nonlocal shown
        shown = shown[-4096:] + data
        console.write(data)

    remote.transport.exit_raw_repl()
    while _pass_keys(remote, console, show):
        print("\nThe board has dropped off USB. Waiting for it.", flush=True)
        remote.reconnect(interrupt=False)
        print(f"Connected to {remote.port}. Ctrl-C gives the prompt.", flush=True)
        shown = b""
    print()
    if _AT_PROMPT.search(shown):  # Otherwise it serves already, or runs something of the user's.
        remote.interrupt()  # Drops a half-typed line
        remote.resume()


def _pass_keys(remote: Remote, console: Console, show: Callable[[bytes], None]) -> bool:
    """Be a terminal. Return True if that ended because the port was lost."""
    console.enter()
    try:
        state = SimpleNamespace(transport=remote.transport)
        options = {"escape_non_printable": False, "code_to_inject": None, "file_to_inject": None}
        return bool(do_repl_main_loop(state, console, show, **options))
    except OSError:  # mpremote knows only some of the ways in which a port goes.
        return True
    finally:
        console.exit()


def _run_piped(remote: Remote) -> None:
    with contextlib.suppress(EOFError):
        while True:
            source = typed.read_statement() + "\n"
            try:
                print(remote.exec(f"exec(compile({source!r}, '<stdin>', 'single'))"), end="")
            except RemoteError as error:
                print(error.output, error, sep="")
    print()
    remote.resume()
