"""The board file that is on the board."""

from . import Board, parse

BORROWED = True


def load_board() -> Board:
    try:
        with open("board.py") as file:
            text = file.read()
    except OSError:
        raise ValueError("There is no board.py. Install one with `backlightctl deploy BOARD`.") from None
    return parse(text)
