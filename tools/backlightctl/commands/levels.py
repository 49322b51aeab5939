"""`backlightctl levels`."""

import re
from contextlib import closing
from typing import Any

import click

from backlightctl.commands import picture_options
from backlightctl.sources.inputs import open_source

DEFAULT_METHOD = "max"
MOST_ZONES = 128  # Along each side


def _grid(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,3})[xX](\d{1,3})", text)
    if not match or not all(1 <= int(side) <= MOST_ZONES for side in match.groups()):
        raise click.BadParameter(f"{text!r} is not a grid such as 16x8, with 1 to {MOST_ZONES} a side.")
    return int(match[1]), int(match[2])


@click.command(params=picture_options.parameters(DEFAULT_METHOD), epilog=picture_options.INPUT_HELP)
@click.option("--grid", type=_grid, required=True, metavar="COLUMNSxROWS", help="Such as 16x8.")
@click.option("--rgb", is_flag=True, help="Print R, G and B for each zone.")
def command(grid: tuple[int, int], rgb: bool, **shared: Any) -> None:
    """Print the zone levels of a picture or a video's first frame.

    They are CSV: linear, 0 to 1, a line per row.

    \b
    examples:
      backlightctl levels photo.jpg --grid 16x8
      backlightctl levels photo.jpg --grid 16x8 --method optimal > levels.csv
      backlightctl levels photo.jpg --grid 5x3 --rgb
      backlightctl levels hdr.mp4 --grid 16x8 --peak-nits 600
    """
    args = picture_options.PictureOptions(**shared)
    columns, rows = grid
    _, method = args.configure((rows, columns, 3 if rgb else 1), DEFAULT_METHOD)
    with closing(open_source(args.input, args.peak_nits, args.gamma).frames(lambda: 0)) as frames:
        picture = next(frames).fitted(args.aspect)
    for row in method(picture):
        print(",".join(f"{level:.6f}" for level in row.ravel()))
