"""Reads what the user types at a prompt, or pipes to it."""

import codeop
import contextlib
import os
import select
import sys
import warnings
from typing import Any, Self

LEAVE = "\x1d"  # Ctrl-]


def enable_editing() -> None:
    """Give input() editing and history, and make Ctrl-] end the input at once."""
    with contextlib.suppress(ImportError):
        import readline

        if "libedit" in (readline.__doc__ or ""):  # As on macOS
            readline.parse_and_bind('bind -s "^]" "^A^K^D"')
        else:
            readline.parse_and_bind(r'"\C-]": "\C-a\C-k\C-d"')


def read_line(prompt: str) -> str:
    """Return one line. A piped one is echoed, so that the output reads as a dialogue."""
    line = input(prompt)
    if LEAVE in line:
        raise EOFError
    if not sys.stdin.isatty():
        print(line)
    return line


def read_statement() -> str:
    """Return as many lines as make one Python statement."""
    source = read_line(">>> ")
    with contextlib.suppress(SyntaxError, ValueError, EOFError), warnings.catch_warnings(action="ignore"):
        while codeop.compile_command(source) is None:  # MicroPython reports the errors.
            source += "\n" + read_line("... ")
    return source


class Keyboard:
    """Reads lines without waiting or echoing, for a view that redraws the screen and shows `unfinished`."""

    def __init__(self) -> None:
        self.unfinished = ""
        self._keys: int | None = None
        self._settings: list[Any] | None = None

    def __enter__(self) -> Self:
        import termios
        import tty

        with contextlib.suppress(OSError, ValueError):  # There may be no standard input.
            keys = sys.stdin.fileno()
            if not os.isatty(keys):
                self._keys = keys
            elif os.tcgetpgrp(keys) == os.getpgrp():  # In the background, a read would stop this program.
                self._keys = keys
                if sys.stdout.isatty():
                    self._settings = termios.tcgetattr(keys)
                    tty.setcbreak(keys)
        return self

    def __exit__(self, *_: object) -> None:
        import termios

        if self._settings and self._keys is not None:
            termios.tcsetattr(self._keys, termios.TCSADRAIN, self._settings)

    def lines(self) -> list[str]:
        """Return those that have been finished since the last call."""
        if self._keys is None or not select.select([self._keys], [], [], 0)[0]:
            return []
        lines = []
        for key in os.read(self._keys, 4096).decode(errors="replace"):
            if key in "\r\n":
                lines.append(self.unfinished)
                self.unfinished = ""
            elif key in "\b\x7f":
                self.unfinished = self.unfinished[:-1]
            elif key.isprintable():
                self.unfinished += key
        return [line for line in lines if line.strip()]
