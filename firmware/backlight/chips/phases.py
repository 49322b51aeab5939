"""Where in the PWM period each string's pulse sits."""

from ..config import EMPTY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from ..config import Board

BORROWED = True


def positions(board: "Board") -> "Iterator[tuple[int, float]]":
    """Yields each wired string with its position, from 0 up to 1."""
    if board.phase == "spread":
        # Each supply's strings are spread among themselves, to flatten that supply's load.
        wires = [wire for wire in board.wiring if wire != EMPTY]
        supplies = bytes(board.supply_of(wire >> 4, wire & 15) for wire in wires)
        totals = [0, 0, 0, 0]
        for supply in supplies:
            totals[supply] += 1
        placed = [0, 0, 0, 0]
        for wire, supply in zip(wires, supplies):  # noqa: B905
            yield wire, placed[supply] / totals[supply]
            placed[supply] += 1
    else:
        per_row = board.columns * board.colours
        for level, wire in enumerate(board.wiring):
            if wire != EMPTY:
                row = level // per_row
                yield wire, (board.scan_offset + row / board.rows) % 1 if board.phase == "scan" else 0.0
