"""From board.py and the saved settings to a running Backlight."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config import Board
    from ..controller import Backlight
    from .settings import Recalled

_DARK_PINS = "dark_pins.txt"


def build(board: Board, earlier: Backlight | None) -> Backlight:
    """The user may still hold an earlier Backlight, so that must stay the one object that drives the pins."""
    if earlier:
        earlier._take_board(board)
        return earlier
    from ..controller import Backlight

    return Backlight(board)


def free_board(bl: Backlight | None) -> Board:
    """For probe() and selftest(), which drive the pins themselves."""
    if not bl:
        from .installed import load_board

        return load_board()
    bl._need_stack()
    if bl._sequencer.state != "stopped":
        bl.stop()
        print("The backlight is stopped; bl.on() starts it again.")
    return bl.board


def start(bl: Backlight, saved: Recalled, keep_trying: bool) -> None:
    """If this fails, the caller gets no `bl` to switch off. So it is stopped here."""
    try:
        bl._take_settings(*saved)
        _note_dark_pins(bl.board)
        bl._start(keep_trying)
        if bl.state == "waiting":
            print(f"The backlight is dark, and keeps trying while it serves. {bl._sequencer.failure}")
    except BaseException:
        bl.stop()
        raise


def _note_dark_pins(board: Board) -> None:
    """For boot.py, which must find EN even when board.py is broken or half copied."""
    text = board.dark_pins()
    try:
        with open(_DARK_PINS) as file:
            if file.read().split() == text.split():
                return
    except OSError:
        pass
    try:
        with open(_DARK_PINS, "w") as file:
            file.write(text)
    except OSError as error:
        raise OSError(
            f"{_DARK_PINS} cannot be written (error {error}). If the flash is full, remove some files."
        ) from None
