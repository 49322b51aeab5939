"""Draws the zones in a terminal."""

import sys
from collections.abc import Sequence

from rich.color import Color
from rich.console import Console
from rich.live import Live
from rich.style import Style
from rich.text import Text

from backlightctl.link.native import MAX_LEVEL

GAMMA = 2.2
MAX_CELL_WIDTH = 4


def can_draw() -> bool:
    return sys.stdout.isatty() and not Console().is_dumb_terminal


class ZonesView(Live):
    """Takes the whole terminal for the length of a `with` block."""

    def __init__(self) -> None:
        # Terminals seldom announce their 24-bit colour, and 16 colours cannot show a level.
        console = Console(color_system="truecolor", force_terminal=True, no_color=False)
        super().__init__(console=console, screen=True, auto_refresh=False)

    def draw(self, text: list[str], levels: Sequence[int], columns: int, colours: int) -> None:
        """Show the text, then the levels."""
        cell = " " * max(1, min(MAX_CELL_WIDTH, self.console.width // columns))
        codes = [255 * (level / MAX_LEVEL) ** (1 / GAMMA) for level in levels for _ in range(3 // colours)]
        fills = [Color.from_rgb(*map(round, codes[at : at + 3])) for at in range(0, len(codes), 3)]
        cells = [(cell, Style.from_color(bgcolor=fill)) for fill in fills]
        rows = [Text.assemble(*cells[at : at + columns]) for at in range(0, len(cells), columns)]
        # Text first: a window that is too low then loses zone rows, and not the faults.
        lines = [*map(Text, text), Text(), *rows, Text(), Text("Ctrl-C ends.")]
        self.update(Text("\n", no_wrap=True, overflow="crop").join(lines), refresh=True)
