"""Draws the zones in a terminal."""

import shutil
from collections.abc import Sequence

CLEAR = "\x1b[2J"
GAMMA = 2.2
MAX_CELL_WIDTH = 4


def draw(text: list[str], levels: Sequence[int], columns: int, colours: int) -> None:
    """Redraw the screen: the text, then the levels (0..65535) in 24-bit colour."""
    width, height = shutil.get_terminal_size()
    cell = " " * max(1, min(MAX_CELL_WIDTH, (width - 1) // columns))
    codes = [round(255 * (level / 65535) ** (1 / GAMMA)) for level in levels]
    if colours == 1:
        codes = [code for code in codes for _ in "RGB"]
    cells = [f"\x1b[48;2;{codes[i]};{codes[i + 1]};{codes[i + 2]}m{cell}" for i in range(0, len(codes), 3)]
    zones = [
        "".join(cells[at : at + columns][: width - 1]) + "\x1b[0m" for at in range(0, len(cells), columns)
    ]
    # Text first: a window that is too low then loses zone rows, and not the faults.
    lines = [*(line[: width - 1] for line in text), "", *zones, "", "Ctrl-C ends."][:height]
    print("\x1b[H" + "\x1b[K\n".join(lines) + "\x1b[J", end="", flush=True)
