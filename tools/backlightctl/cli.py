"""The `backlightctl` command line."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

import backlight
import click

from backlightctl.errors import UserError, missing_library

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


class _LazyGroup(click.Group):
    """Imports a command only when it is asked for: its libraries are slow to load, and may be missing."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        try:
            module = importlib.import_module(f"backlightctl.commands.{cmd_name}")
        except ImportError as error:
            return _unavailable(cmd_name, missing_library(cmd_name, error))
        command: click.Command = module.command
        return command


def _unavailable(name: str, reason: UserError) -> click.Command:
    """Stands in for a command, so that --help works and everything else says what to install."""

    def refuse() -> None:
        raise reason

    return click.Command(
        name,
        {"ignore_unknown_options": True, "allow_extra_args": True},
        refuse,
        help=f"\b\n{reason}",
        short_help="Lacks a library. Run it to see what to install.",
    )


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(backlight.__version__, message="backlightctl %(version)s")
def tool() -> None:
    """Install, feed and simulate an LCD backlight built on Atmel MSL LED drivers.

    \b
    examples:
      backlightctl new my_board.py --from pico_msl3085
      backlightctl deploy my_board.py
      backlightctl play photo.jpg --simulate pico_msl2166 -o preview.png
      backlightctl play screen
      backlightctl brightness 40%

    BOARD is the name of a shipped board, or the path of your own board file.
    `backlightctl COMMAND --help` has examples for each command.
    """


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit code."""
    # Before numpy loads. The matrices are small, and BLAS threads only spin: previews took twice as long.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # The console may lack a letter of a board's name.
    try:
        # Not tool.main(), which gives the code 1 for a Ctrl-C and a closed pipe, as for an error.
        with tool.make_context("backlightctl", words or ["--help"]) as context:
            tool.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as end:
        return end.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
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
