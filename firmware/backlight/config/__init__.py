"""A board file's options, once they have been checked. The host uses this too.

The other modules here hold the rules that refuse a board file. They are loaded for one check at a time.
Advice on what is allowed but unwise is the host's job.
"""

from ..loader import Loaded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from .options import Options
else:
    Options = object

# A channel is one level's place in a picture: a zone, or one colour of an RGB zone.
EMPTY = -1  # In Board.wiring: a channel with no string

# Each of these modules has a fill_in(board, given), which may rely on those before it.
_SUBJECTS = ("options", "zones", "assumptions", "connections", "current", "rules", "registers", "planner")


class Board(Options):
    """It has an attribute for each option and each derived figure. options.py lists them.

    `options` is what the file said, and `changes` what was changed since. Bad ones raise ValueError.
    """

    _checked = False

    def __init__(self, options: "dict[str, Any]", changes: "dict[str, Any] | None" = None) -> None:
        self.options = options
        self.changes = changes or {}
        given = dict(options)
        given.update(self.changes)
        try:
            for subject in _SUBJECTS:
                # One at a time, because all of them would not fit beside a running backlight
                with Loaded("config"):
                    __import__("backlight.config." + subject, None, None, ("fill_in",)).fill_in(self, given)
        except ValueError as error:
            raise ValueError(f"{options.get('name', 'board')}: {error}") from None
        self._checked = True

    if not TYPE_CHECKING:  # Otherwise mypy would accept any assignment.

        def __setattr__(self, name: str, value: object) -> None:
            if self._checked:
                raise AttributeError(
                    "bl.board can only be read. Use bl.tune() or bl.configure(), or change the board file."
                )
            object.__setattr__(self, name, value)

    def changed(self, changes: "dict[str, Any]") -> "Board":
        """A checked copy with these changes."""
        merged = dict(self.changes)
        merged.update(changes)
        return Board(self.options, merged)

    def take(self, attributes: "dict[str, Any]") -> None:
        """Changes this board in place, so that all who hold it see the change. The values must be checked."""
        for name in attributes:
            object.__setattr__(self, name, attributes[name])

    def dark_pins(self) -> str:
        """The text of dark_pins.txt: the pins that boot.py drives low."""
        return " ".join(str(pin) for pin in (self.en, self.supply_en) if pin is not None)

    def has_sensor(self) -> bool:
        return self.ntc is not None or self.temperature is not None

    def supply_of(self, chip: int, string: int) -> int:
        """The optimizer that a string belongs to, or 0."""
        supplies = self.supply_map
        if supplies is None:
            return 1
        row = supplies if isinstance(supplies[0], int) else supplies[chip]
        return int(row[self.part.strings.index(string)])

    def current_of(self, channel: int) -> float:
        """The current_ma that is set for a channel. See full_scale_of() where the resistors differ."""
        currents = self.current_ma
        return float(currents if isinstance(currents, (int, float)) else currents[channel % len(currents)])

    def full_scale_of(self, chip: int, string: int) -> float:
        """A string's full scale in mA.

        A 12-bit chip has one ISTR for all of its strings. So with a list for sense_ohm, full_scale_ma and
        current_ma are those of the smallest resistor, and a string with a larger one carries less.
        """
        ohms = self.sense_ohm
        if ohms is None or isinstance(ohms, (int, float)):
            return self.full_scale_ma
        return self.part.resistor[1] / ohms[chip][self.part.strings.index(string)]


def parse(text: str, validate: "Callable[[dict[str, Any]], Board]" = Board) -> Board:
    """Runs and checks the text of a board file. An error names the file and the line."""
    with Loaded("config"):
        from .board_file import load

        return load(text, validate)


def installed() -> Board:
    """The board file of this MCU."""
    with Loaded("config"):
        from .board_file import load_installed

        board: Board = load_installed(Board)
    return board
