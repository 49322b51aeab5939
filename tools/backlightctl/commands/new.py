"""`backlightctl new`."""

import re
import shlex
from pathlib import Path

import click

from backlightctl import boards, files


@click.command()
@click.argument("file", type=Path)
@click.option(
    "--from",
    "board",
    metavar="BOARD",
    required=True,
    help=f"A board file, or a shipped board: {', '.join(boards.shipped())}.",
)
def command(file: Path, board: str) -> None:
    """Write a board file to start from. It never overwrites FILE.

    \b
    example:
      backlightctl new my_board.py --from pico_msl3085
    """
    # Saved settings go by the name, so the copy must not inherit one. It is named after its own file.
    text = re.sub(r"(?m)^name\s*=.*\n?", "", files.read_text(boards.find(board), boards.MAX_BYTES))
    files.write_file(file, text.encode(), overwrite=False)
    name = str(file)
    if name in boards.shipped() or name.startswith("-"):  # It would be taken for that board, or an option.
        name = f"./{name}"
    print(f"Wrote {file}. Edit it to match your wiring, then:")
    for words in ("check", "repl --simulate", "deploy"):
        print(f"  backlightctl {words} {shlex.quote(name)}")
