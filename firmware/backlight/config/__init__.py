"""Board files: what one may say, and its validation. Nothing here moves a pin, and the host uses it too."""

from . import clock_plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware.ports import Port
    from ..parts import Part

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


class Board:
    """A validated board. Each option in options.py is an attribute.

    `options` is what the file said, and `changes` what was changed since.
    `wiring` holds chip << 4 | string for each level.
    """

    if TYPE_CHECKING:
        part: Part
        mcu: Port
        plan: clock_plan.Plan
        wiring: bytes

        def __getattr__(self, option: str) -> Any: ...
        def __setattr__(self, option: str, value: Any) -> None: ...

    def __init__(self, options: "dict[str, Any]", changes: "dict[str, Any] | None" = None) -> None:
        from .rules import fill_in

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
        currents = self.current_ma
        return float(currents[level % len(currents)] if isinstance(currents, (list, tuple)) else currents)

    def assumptions_in_use(self) -> "list[str]":
        from ..parts.assumptions import ASSUMPTIONS

        users = (None, self.part.bus, self.part.family) + self.part.features
        return sorted(name for name in ASSUMPTIONS if ASSUMPTIONS[name][1] in users)


def parse(text: str) -> Board:
    """Runs a board file. Modules, and names that start with _, are its own business."""
    names: dict[str, Any] = {}
    try:
        exec(compile(text[1:] if text.startswith("\ufeff") else text, "board.py", "exec"), names)
    except Exception as error:
        raise ValueError(
            f"The board file does not run: {type(error).__name__}: {error}. Correct it."
        ) from None
    return Board(
        {
            name: value
            for name, value in names.items()
            if name[0] != "_" and type(value) is not type(clock_plan)
        }
    )


def load_board() -> Board:
    try:
        with open("board.py") as file:
            return parse(file.read())
    except OSError:
        raise ValueError("There is no board.py. Install one with `backlightctl deploy BOARD`.") from None
