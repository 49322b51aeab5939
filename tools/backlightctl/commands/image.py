"""Make one UF2 with MicroPython, the firmware and a board file, to drag onto a Pico or a Pico 2.

example:
  backlightctl image pico_msl3085 --base RPI_PICO-v1.25.0.uf2 -o backlight.uf2

The base is the stock MicroPython for your board, from micropython.org/download. The image replaces
every file on the board, saved settings too; `backlightctl deploy` keeps them.
"""

import argparse
from pathlib import Path

from backlightctl import boards
from backlightctl.errors import UserError
from backlightctl.files import write_file
from backlightctl.install import files, image


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", help="a shipped board's name, or your own board file")
    parser.add_argument(
        "--base", type=Path, required=True, metavar="MICROPYTHON.uf2", help="stock MicroPython"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.uf2", help="the file to write"
    )


def run(args: argparse.Namespace) -> None:
    board = boards.load(args.board)
    if board.port != "rp2":
        raise UserError(
            f"{board.name} is for an {board.port}, which takes no UF2. Use `backlightctl deploy`."
        )
    if not args.base.is_file():
        raise UserError(f"There is no file {args.base}. Get your board's .uf2 from micropython.org/download.")
    if args.output.exists() and any(
        Path(source).exists() and args.output.samefile(source) for source in (args.base, args.board)
    ):
        raise UserError(f"Writing {args.output} would replace an input. Give -o another name.")
    if image.has_firmware_built_in(args.base):
        raise UserError(f"{args.base} has the firmware built in. Flash it as it is, or give a stock base.")
    data = image.build(args.base, files.device_files(boards.read(args.board), image.architecture(args.base)))
    args.output.parent.mkdir(parents=True, exist_ok=True)
    write_file(args.output, data)
    print(f"Wrote {args.output}. Hold BOOTSEL while you plug the board in, then copy this file to its drive.")
