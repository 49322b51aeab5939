"""Board files: what one may say, and its validation. Nothing here moves a pin, and the host uses it too.

Only this module and plan.py are needed while a board runs. The rest is imported for each validation.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .figures import Figures
else:
    Figures = object

EMPTY = -1  # In Board.wiring: a level with no string

TUNING = (
    "strength",
    "floor",
    "spread",
    "rise_ms",
    "fall_ms",
    "scene_cut",
    "limit_ma",
    "limit_w",
    "boost",
    "make_up",
    "dither",
)


class Board(Figures):
    """A validated board. options.py and figures.py declare its attributes.

    `options` is what the file said, and `changes` what was changed since.
    """

    def __init__(self, options: "dict[str, Any]", changes: "dict[str, Any] | None" = None) -> None:
        from .validate import fill_in

        self.options = options
        self.changes = changes or {}
        given = dict(options)
        given.update(self.changes)
        try:
            fill_in(self, given)
        except ValueError as error:
            raise ValueError(f"{options.get('name', 'board')}: {error}") from None

    def changed(self, changes: "dict[str, Any]") -> "Board":
        """A validated copy with these changes."""
        merged = dict(self.changes)
        merged.update(changes)
        return Board(self.options, merged)

    def change(self, changes: "dict[str, Any]") -> None:
        """Takes all of the changes, or raises ValueError and takes none."""
        for name, value in self.changed(changes).__dict__.items():
            setattr(self, name, value)

    def supply_of(self, chip: int, string: int) -> int:
        """The optimizer that a string belongs to, or 0."""
        supplies = self.supply_map
        if supplies is None:
            return 1
        return int(
            (supplies if isinstance(supplies[0], int) else supplies[chip])[self.part.strings.index(string)]
        )

    def current_of(self, level: int) -> float:
        """The current_ma that is set for a level. See full_scale_of() where the resistors differ."""
        currents = self.current_ma
        return float(currents if isinstance(currents, (int, float)) else currents[level % len(currents)])

    def full_scale_of(self, chip: int, string: int) -> float:
        """A string's full scale in mA.

        A 12-bit chip has one ISTR for all of its strings. So with a list for sense_ohm, full_scale_ma and
        current_ma are those of the smallest resistor, and a string carries
        current_ma * full_scale_of(chip, string) / full_scale_ma.
        """
        ohms = self.sense_ohm
        if ohms is None or isinstance(ohms, (int, float)):
            return self.full_scale_ma
        return self.part.resistor[1] / ohms[chip][self.part.strings.index(string)]


def parse(text: str) -> Board:
    """Runs and validates the text of a board file. An error names the file and the line."""
    from .board_file import load

    return load(text, Board)
