"""The `backlightctl` command line."""

import argparse
import ast
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import backlight

from backlightctl import libraries
from backlightctl.errors import UserError

COMMANDS = (
    "new",
    "check",
    "deploy",
    "image",
    "repl",
    "brightness",
    "on",
    "off",
    "status",
    "clear",
    "report",
    "play",
    "levels",
    "simulate",
    "monitor",
    "calibrate",
    "design",
    "settings",
)
EXAMPLES = """\
examples:
  backlightctl new my_board.py --from pico_msl3085
  backlightctl deploy my_board.py
  backlightctl play photo.jpg --simulate pico_msl2166 -o preview.png
  backlightctl play screen
  backlightctl brightness 40%

BOARD is the name of a shipped board, or the path of your own board file.
`backlightctl COMMAND --help` has examples for each command."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit code."""
    # Before numpy loads. The matrices are small, and BLAS threads only spin: previews took twice as long.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # The console may lack a letter of a board's name.
    try:
        first_word = next((word for word in words if word != "--"), "")
        args = _parser(first_word).parse_args(words or ["--help"])
        args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # As under `| head`. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (UserError, OSError) as error:
        print(f"backlightctl: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(file=sys.stderr)
        return 130
    return 0


def _parser(first_word: str) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="backlightctl",
        description="Install, feed and simulate an LCD backlight built on Atmel MSL LED drivers.",
        epilog=EXAMPLES,
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {backlight.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if first_word == "--version":
        return parser
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        summary, _, examples = _description(name).partition("\n")
        command = commands.add_parser(
            name, help=summary, description=summary, epilog=examples.strip("\n"), formatter_class=layout
        )
        # Only the chosen command is imported: another's libraries may be missing, and are slow to load.
        if name == first_word:
            with libraries.needed_by(name):
                module = importlib.import_module(f"backlightctl.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _description(command: str) -> str:
    """Return the docstring of a command's module, without importing it."""
    source = Path(__file__).with_name("commands") / f"{command}.py"
    return ast.get_docstring(ast.parse(source.read_bytes()), clean=False) or ""
