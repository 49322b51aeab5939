"""An LCD backlight controller for Atmel MSL LED drivers. main.py calls start()."""

import sys

from .hardware.heap import Borrowed
from .version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Board
    from .controller import Backlight

_latest: "Backlight | None" = None


def start() -> "Backlight | None":
    """Starts the board of board.py. If it cannot, it says why and returns None, with EN low."""
    global _latest
    try:
        if _latest:  # It is kept if this start fails: the user may still hold it, and switch it on.
            _latest.stop()
        with Borrowed():
            from . import startup

            _latest = startup.start(_latest)
        return _latest
    except Exception as error:
        if not isinstance(error, (ValueError, OSError, MemoryError)):
            sys.print_exception(error)
        print(f"The backlight did not start, and is dark. {error}")
        return None
    finally:
        if _latest and not _latest._life:  # It was cut short between two boards.
            _latest = None


def probe(supply_is_off: bool = False, boot_ms: int = 20) -> None:
    """Finds the chips, and prints the lines for the board file. Leaves the panel dark."""
    with Borrowed():
        from .commission import probe

        probe.check_boot_ms(boot_ms)
        probe.run(_free_board(), supply_is_off, boot_ms)


def selftest() -> bool:
    """Checks each wire and each string at a low current. Leaves the panel dark."""
    board = _free_board()
    with Borrowed():
        from .commission import selftest

        return selftest.run(board)


def _free_board() -> "Board":
    with Borrowed():
        from .startup import free_board

        return free_board(_latest)
