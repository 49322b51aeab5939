"""An LCD backlight controller for Atmel MSL LED drivers. main.py calls start()."""

import sys

from .loader import Loaded
from .version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .commission.settings import Recalled
    from .config import Board
    from .controller import Backlight

_latest: "Backlight | None" = None


def start(keep_trying: bool = False) -> "Backlight | None":
    """Starts the board of board.py. If it cannot, it says why and returns None, with EN low.

    With `keep_trying`, chips that do not answer yet are no failure: serving then looks for them each second.
    """
    global _latest
    try:
        if _latest:
            _latest.stop()
        if sys.platform == "esp32":
            from .preload import load_native_code

            load_native_code()
        board, saved = _read_files()
        with Loaded("commission", dark=True):
            from .commission import startup

            earlier, _latest = _latest, None  # If the build fails, the earlier one is left empty.
            _latest = startup.build(board, earlier)
            startup.start(_latest, saved, keep_trying)
        return _latest
    except Exception as error:
        if not isinstance(error, (ValueError, OSError, MemoryError)):
            sys.print_exception(error)
        print(f"The backlight did not start, and is dark. {error}")
        return None


def _read_files() -> "tuple[Board, Recalled]":
    """Checking the settings takes up to 30 kB of heap, so it is done before the firmware fills that."""
    with Loaded("commission", dark=True):
        from .commission import installed, settings

        board = installed.load_board()
        return board, settings.recall(board)


def probe(supply_is_off: bool = False, boot_ms: int = 20) -> None:
    """Finds the chips, and prints the lines for the board file. Leaves the panel dark."""
    from .arguments import check_number

    check_number("boot_ms", boot_ms, 1, 1000)
    board = _free_board()
    with Loaded("commission", dark=True):
        from .commission import probe

        probe.run(board, supply_is_off, boot_ms)


def selftest() -> bool:
    """Checks each wire and each string at a low current. Leaves the panel dark."""
    board = _free_board()
    with Loaded("commission", dark=True):
        from .commission import selftest

        return selftest.run(board)


def _free_board() -> "Board":
    with Loaded("commission"):
        from .commission import startup

        return startup.free_board(_latest)
