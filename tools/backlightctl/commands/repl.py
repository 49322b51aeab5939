"""`backlightctl repl`."""

import contextlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

import click
from mpremote.console import Console
from mpremote.repl import do_repl_main_loop

from backlightctl import boards
from backlightctl.commands import connection, options
from backlightctl.errors import UserError
from backlightctl.link.remote import Remote, RemoteError
from backlightctl.sim import events, prompt, typed

_AT_PROMPT = re.compile(rb"(>>>|\.\.\.) [^\n]*\Z")


@click.command(epilog=options.EVENTS_HELP)
@connection.port_option
@options.simulate_option
@options.run_option
@options.at_option
def command(port: str | None, simulate: str | None, program: Path | None, at: events.Plan) -> None:
    """Open the board's MicroPython prompt, where `bl` is the running backlight.

    The light stays on. Ctrl-] leaves, and the board serves again.

    \b
    examples:
      backlightctl repl
      backlightctl repl --simulate pico_msl3085
      backlightctl repl --simulate pico_msl3085 --run knob.py --at 1 "pin 26 0.5"
    """
    options.refuse_port_with_simulate(port, simulate)
    if simulate is not None:
        prompt.converse(simulate, program, events.planned(at, boards.load(simulate)))
        return
    if program or at:
        raise UserError("--run and --at need --simulate. On a real board, use `mpremote run FILE`.")
    with Remote(port) as remote:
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
        settings = {"escape_non_printable": False, "code_to_inject": None, "file_to_inject": None}
        return bool(do_repl_main_loop(state, console, show, **settings))
    except OSError:  # mpremote knows only some of the ways in which a port goes.
        return True
    finally:
        console.exit()


def _run_piped(remote: Remote) -> None:
    with contextlib.suppress(EOFError):
        while True:
            source = typed.read_statement(typed.read_plain_line) + "\n"
            try:
                print(remote.exec(f"exec(compile({source!r}, '<stdin>', 'single'))"), end="")
            except RemoteError as error:
                print(error.output, error, sep="")
    print()
    remote.resume()
