"""An LCD backlight controller for Atmel MSL LED drivers. main.py calls start()."""

import sys

from .loader import Loaded
from .version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .backlight import Backlight
    from .config import Board

_latest: "Backlight | None" = None


def start(keep_trying: bool = False) -> "Backlight | None":
    """Starts the board of board.py. If it cannot, it says why and returns None, with EN low.

    With `keep_trying`, chips that do not answer yet are no failure: it looks for them each second.
    """
    try:
        bl = _build()
        with Loaded("settings", dark=True):  # A start makes much garbage.
            bl.start(keep_trying)
        if bl.state == "waiting":
            print(f"The backlight is dark, and keeps trying. {bl.faults()[-1].detail}")
        return bl
    except Exception as error:
        if not isinstance(error, (ValueError, OSError, MemoryError)):
            sys.print_exception(error)
        print(f"The backlight did not start, and is dark. {error}")
        return None


def _build() -> "Backlight":
    """The user may still hold an earlier Backlight, so that stays the one object that drives the pins."""
    global _latest
    if _latest:
        _latest.stop()
    if sys.platform == "esp32":
        from .preload import load_native_code

        load_native_code()
    with Loaded("settings", dark=True):  # These checks take 30 kB, so they run before the firmware is loaded.
        from .config import installed
        from .settings.saved import recall

        board = installed()
        saved = recall(board)
        del recall
    with Loaded("settings", dark=True):
        from .backlight import Backlight

        bl, _latest = _latest, None  # If the build fails, the earlier one is left empty.
        if bl:
            bl.replace_board(board, saved)
        _latest = bl or Backlight(board, saved)
    return _latest


def probe(supply_is_off: bool = False, boot_ms: int = 20) -> None:
    """Finds the chips, and prints the lines for the board file. Leaves the panel dark."""
    from .arguments import check_number

    check_number("boot_ms", boot_ms, 1, 1000)
    board = _board()
    _stop()
    with Loaded("commission", dark=True):
        from .commission import probe

        probe.run(board, supply_is_off, boot_ms)


def selftest() -> bool:
    """Checks each wire and each string at a low current. Leaves the panel dark."""
    board = _board()
    if board.has_sensor():
        from .faults.heat import Sensor

        Sensor(board).require_cool()
    _stop()
    with Loaded("commission", dark=True):
        from .commission import selftest

        return selftest.run(board)


def _board() -> "Board":
    from .config import installed

    return _latest.board if _latest else installed()


def _stop() -> None:
    """probe() and selftest() drive the pins themselves."""
    if _latest:
        _latest.stop()
        print("The backlight is stopped; bl.on() starts it again.")
