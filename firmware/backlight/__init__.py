"""An LCD backlight controller for Atmel MSL LED drivers. main.py calls start()."""

import sys

from .hardware.heap import Tidy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Board
    from .controller import Backlight

__version__ = "0.1.0"

_DARK_PINS = "dark_pins.txt"
_ONLY_FOR_CHECKING = ("config.rules", "config.options", "config.zones", "parts.assumptions", "settings")

_latest: "Backlight | None" = None


def start() -> "Backlight | None":
    """Starts the board of board.py. If it cannot, it says why and returns None, with EN low."""
    global _latest
    bl, _latest = _latest, None
    if bl:
        bl.stop()
    try:
        with Tidy():
            from .config import load_board

            board = load_board()
            from .controller import Backlight

            if bl:
                Backlight.__init__(bl, board)  # The user's `bl` must stay the one that holds the pins.
            else:
                bl = Backlight(board)
            bl.load_settings()
            _unload_checks()
        try:
            bl.start()
        finally:
            _note_dark_pins(board)
        _latest = bl
    except Exception as error:
        if not isinstance(error, (ValueError, OSError)):
            sys.print_exception(error)
        print(f"The backlight did not start, and is dark. {error}")
    return _latest


def probe(supply_is_off: bool = False, boot_ms: int = 20) -> None:
    """Finds the chips, and prints the lines for the board file. Leaves the panel dark."""
    from .commission import probe

    if type(boot_ms) is not int or not 1 <= boot_ms <= 1000:
        raise ValueError(f"boot_ms={boot_ms!r} is not allowed. Use 1 to 1000.")
    probe.run(_free_board(), supply_is_off, boot_ms)


def selftest() -> bool:
    """Checks each wire and each string at a low current. Leaves the panel dark."""
    from .commission import selftest

    return selftest.run(_free_board())


def _free_board() -> "Board":
    if not _latest:
        from .config import load_board

        return load_board()
    _latest.stop()
    print("The backlight is stopped; bl.on() starts it again.")
    return _latest.board


def _note_dark_pins(board: "Board") -> None:
    """For boot.py, which must find EN even when board.py is broken or half copied."""
    if sys.platform != board.mcu.platform:
        return
    text = " ".join(str(pin) for pin in (board.en, board.supply_en) if pin is not None)
    try:
        with open(_DARK_PINS) as file:
            if file.read().split() == text.split():
                return
    except OSError:
        pass
    with open(_DARK_PINS, "w") as file:
        file.write(text)


def _unload_checks() -> None:
    """They are imported again when next needed."""
    for name in _ONLY_FOR_CHECKING:
        package, _, module = ("backlight." + name).rpartition(".")
        if sys.modules.pop("backlight." + name, None):
            delattr(sys.modules[package], module)
