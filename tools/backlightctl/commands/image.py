"""`backlightctl image`."""

from pathlib import Path

import click

from backlightctl import boards
from backlightctl.errors import UserError
from backlightctl.files import write_file
from backlightctl.install import files, image


@click.command()
@click.argument("board_name", metavar="BOARD")
@click.option("--base", type=Path, required=True, metavar="MICROPYTHON.uf2", help="Stock MicroPython.")
@click.option("-o", "--output", type=Path, required=True, metavar="OUT.uf2", help="The file to write.")
def command(board_name: str, base: Path, output: Path) -> None:
    """Make one UF2 with MicroPython, the firmware and a board file, to drag onto a Pico or a Pico 2.

    \b
    example:
      backlightctl image pico_msl3085 --base RPI_PICO-v1.25.0.uf2 -o backlight.uf2

    The base is the stock MicroPython for your board, from micropython.org/download. The image replaces
    every file on the board, saved settings too; `backlightctl deploy` keeps them.
    """
    board = boards.load(board_name)
    if board.port != "rp2":
        raise UserError(
            f"{board.name} is for an {board.port}, which takes no UF2. Use `backlightctl deploy`."
        )
    if not base.is_file():
        raise UserError(f"There is no file {base}. Get your board's .uf2 from micropython.org/download.")
    if output.exists() and any(
        Path(source).exists() and output.samefile(source) for source in (base, board_name)
    ):
        raise UserError(f"Writing {output} would replace an input. Give -o another name.")
    if image.has_firmware_built_in(base):
        raise UserError(f"{base} has the firmware built in. Flash it as it is, or give a stock base.")
    data = image.build(base, files.device_files(boards.read(board_name), image.architecture(base)))
    output.parent.mkdir(parents=True, exist_ok=True)
    write_file(output, data)
    print(f"Wrote {output}. Hold BOOTSEL while you plug the board in, then copy this file to its drive.")
