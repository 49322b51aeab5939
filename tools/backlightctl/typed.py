"""Reads what the user types at a prompt, or pipes to it."""

import codeop
import contextlib
import sys
import warnings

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
