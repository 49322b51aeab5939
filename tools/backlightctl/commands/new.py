"""Write a board file to start from.

example:
  backlightctl new my_board.py --from pico_msl3085
"""

import argparse
import re
import shlex
from pathlib import Path

from backlightctl import boards, files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the file to write; never overwritten")
    parser.add_argument(
        "--from",
        dest="board",
        metavar="BOARD",
        required=True,
        help=f"a board file, or a shipped board: {', '.join(boards.shipped())}",
    )


def run(args: argparse.Namespace) -> None:
    # Saved settings go by the name, so the copy must not inherit one. It is named after its own file.
    text = re.sub(r"(?m)^name\s*=.*\n?", "", files.read_text(boards.find(args.board), boards.MAX_BYTES))
    files.write_file(args.file, text.encode(), overwrite=False)
    name = str(args.file)
    if name in boards.shipped() or name.startswith("-"):  # It would be taken for that board, or an option.
        name = f"./{name}"
    print(f"Wrote {args.file}. Edit it to match your wiring, then:")
    for command in ("check", "repl --simulate", "deploy"):
        print(f"  backlightctl {command} {shlex.quote(name)}")
