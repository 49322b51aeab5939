"""Draws the zones in a terminal."""

from collections.abc import Sequence

GAMMA = 2.2
MAX_WIDTH = 80


def render(levels: Sequence[float], columns: int, rows: int, colours: int) -> str:
    """Return one line of 24-bit ANSI colour per zone row, for levels 0..65535."""
    cell = " " * max(1, min(4, MAX_WIDTH // columns))
    codes = [round(255 * min(1.0, max(0.0, level / 65535)) ** (1 / GAMMA)) for level in levels]
    if colours == 1:
        codes = [code for code in codes for _ in "RGB"]
    cells = [f"\x1b[48;2;{codes[i]};{codes[i + 1]};{codes[i + 2]}m{cell}" for i in range(0, len(codes), 3)]
    return "\n".join("".join(cells[row * columns : (row + 1) * columns]) + "\x1b[0m" for row in range(rows))
