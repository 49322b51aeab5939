"""Reads what the user types at a prompt, or pipes to it."""

import codeop
import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.input.posix_utils import PosixStdinReader
from prompt_toolkit.input.vt100_parser import Vt100Parser
from prompt_toolkit.key_binding import KeyBindings, KeyPress, KeyPressEvent
from prompt_toolkit.keys import Keys

LEAVE = "\x1d"  # Ctrl-]


def line_reader() -> Callable[[str], str]:
    """Return a function like input(). In a terminal it has editing and history, and Ctrl-] ends the input."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        return read_plain_line
    keys = KeyBindings()
    keys.add("c-]", eager=True)(lambda event: event.app.exit(exception=EOFError))
    keys.add("tab")(lambda event: event.current_buffer.insert_text("    "))

    @keys.add(Keys.BracketedPaste)
    def type_the_paste(event: KeyPressEvent) -> None:
        """The board takes one statement at a time, so each pasted line needs its own Enter."""
        Vt100Parser(event.key_processor.feed).feed(event.data.replace("\r\n", "\r"))

    return PromptSession[str](key_bindings=keys).prompt


def read_plain_line(prompt: str) -> str:
    """Return one line. A piped one is echoed, so that the output reads as a dialogue."""
    line = input(prompt)
    if LEAVE in line:
        raise EOFError
    if not sys.stdin.isatty():
        print(line)
    return line


def read_statement(read_line: Callable[[str], str]) -> str:
    """Return as many lines as make one Python statement."""
    source = read_line(">>> ")
    with contextlib.suppress(SyntaxError, ValueError, EOFError), warnings.catch_warnings(action="ignore"):
        while codeop.compile_command(source) is None:  # MicroPython reports the errors.
            source += "\n" + read_line("... ")
    return source


class Keyboard:
    """Reads lines without waiting, for a view that redraws the screen and shows `unfinished`."""

    def __init__(self) -> None:
        self.unfinished = ""
        self._lines: list[str] = []
        self._parser = Vt100Parser(self._press)
        self._reader: PosixStdinReader | None = None
        with contextlib.suppress(OSError, ValueError):  # There may be no standard input.
            keys = sys.stdin.fileno()
            # In the background, a read would stop this program.
            if not os.isatty(keys) or os.tcgetpgrp(keys) == os.getpgrp():
                self._reader = PosixStdinReader(keys)

    @contextlib.contextmanager
    def key_by_key(self) -> Iterator[None]:
        """Take each key at once, with no echo. Raw mode would keep Ctrl-C from a simulation that hangs."""
        import termios
        import tty

        with contextlib.ExitStack() as stack:
            if self._reader and sys.stdin.isatty():
                stack.callback(termios.tcsetattr, sys.stdin, termios.TCSADRAIN, termios.tcgetattr(sys.stdin))
                tty.setcbreak(sys.stdin)
            yield

    def lines(self) -> list[str]:
        """Return those that have been finished since the last call."""
        self._lines = []
        if self._reader:
            self._parser.feed(self._reader.read())
        return [line for line in self._lines if line.strip()]

    def _press(self, press: KeyPress) -> None:
        if press.key in (Keys.Enter, Keys.ControlJ):
            self._lines.append(self.unfinished)
            self.unfinished = ""
        elif press.key == Keys.Backspace:
            self.unfinished = self.unfinished[:-1]
        elif press.data.isprintable():
            self.unfinished += press.data
