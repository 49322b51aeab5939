"""Who makes up for a dead zone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.drivers import Drivers


def dead_and_neighbours(drivers: "Drivers") -> bytes:
    """Pairs of levels: one whose string is taken out, then a live neighbour of its colour."""
    board = drivers.board
    dead = [
        board.wiring.index(chip.number << 4 | string)
        for chip in drivers.chips
        if chip.out
        for string in range(16)
        if chip.out >> string & 1
    ]
    pairs = bytearray()
    for level in dead:
        row, column = divmod(level // board.colours, board.columns)
        for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            if 0 <= row + down < board.rows and 0 <= column + across < board.columns:
                live = level + (down * board.columns + across) * board.colours
                if live not in dead:
                    pairs.extend(bytes((level, live)))
    return bytes(pairs)
