"""Print the zone levels of a picture or a video's first frame as CSV: linear, 0 to 1, a line per row.

examples:
  backlightctl levels photo.jpg --grid 16x8
  backlightctl levels photo.jpg --grid 16x8 --method optimal > levels.csv
  backlightctl levels photo.jpg --grid 5x3 --rgb
  backlightctl levels hdr.mp4 --grid 16x8 --peak-nits 600
"""

import argparse
import re
from contextlib import closing

from backlightctl.commands import options
from backlightctl.sources.inputs import open_source

DEFAULT_METHOD = "max"
MOST_ZONES = 128  # Along each side


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--grid", type=_grid, required=True, metavar="COLUMNSxROWS", help="such as 16x8")
    parser.add_argument("--rgb", action="store_true", help="print R, G and B for each zone")
    options.add_arguments(parser, DEFAULT_METHOD)


def run(args: argparse.Namespace) -> None:
    columns, rows = args.grid
    _, method = options.configure(args, (rows, columns, 3 if args.rgb else 1), DEFAULT_METHOD)
    with closing(open_source(args.input, args.peak_nits, args.gamma).frames(lambda: 0)) as frames:
        picture = next(frames).fitted(args.aspect)
    for row in method(picture):
        print(",".join(f"{level:.6f}" for level in row.ravel()))


def _grid(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,3})[xX](\d{1,3})", text)
    if not match or not all(1 <= int(side) <= MOST_ZONES for side in match.groups()):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a grid such as 16x8, with 1 to {MOST_ZONES} a side"
        )
    return int(match[1]), int(match[2])
