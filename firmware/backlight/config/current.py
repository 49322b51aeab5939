"""The rules for the resistors that set the full scale, and for the current."""

from .values import check_each

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

    from .options import Options

_OHM = (float, 0.01, 1000)


def fill_in(board: "Options", _given: object) -> None:
    """Sets full_scale_ma, or raises ValueError if a string could pass its rating."""
    part = board.part
    resistor, product = part.resistor
    other = "iled_kohm" if resistor == "sense_ohm" else "sense_ohm"
    if getattr(board, other) is not None:
        raise ValueError(f"{other} is not the {part.name}'s resistor, which is {resistor}. Give only that.")
    smallest = getattr(board, resistor)
    if isinstance(smallest, (list, tuple)):
        board.sense_ohm = table = _sense_table(board, smallest)
        smallest = min(min(row) for row in table)
        setting = f"{smallest} in sense_ohm"
    else:
        setting = f"{resistor}={smallest}"
    board.full_scale_ma = part.full_scale_ma(smallest)
    if board.full_scale_ma > board.led_max_ma * 1.001:
        raise ValueError(
            f"{setting} gives a full scale of {board.full_scale_ma:.1f} mA, above led_max_ma, which is "
            f"{board.led_max_ma} mA, and a chip that resets may use all of it. "
            f"Fit {product / board.led_max_ma:.4g} or more."
        )
    currents = board.current_ma
    if isinstance(currents, (int, float)):
        currents = (currents,)
    else:
        part.require("current per string", "a list for current_ma", " Here, give sense_ohm a list.")
        check_each("current_ma", currents, (board.colours, len(board.wiring)), (float, 0, 10_000))
    for current in (min(currents), max(currents)):
        part.check_current(current, smallest)


def _sense_table(board: "Options", given: "Any") -> "Sequence[Sequence[float]]":
    """A resistor for each string of each chip."""
    strings = board.part.strings
    if given and isinstance(given[0], (list, tuple)):
        if len(given) != board.chips:
            raise ValueError(
                f"sense_ohm has {len(given)} lists. Give one for each of the {board.chips} chips."
            )
        for chip, row in enumerate(given):
            check_each(f"sense_ohm[{chip}]", row, (len(strings),), _OHM)
        return list(given)
    if len(given) != len(strings) and not (board.rgb and len(given) == 3):
        raise ValueError(
            f"sense_ohm has {len(given)} values. Give one number, a list for the {len(strings)} strings of a "
            "chip, such a list for each chip, or with rgb = True one for each colour."
        )
    check_each("sense_ohm", given, (len(given),), _OHM)
    if len(given) == len(strings):
        return [given] * board.chips
    table = [[min(given)] * len(strings) for _ in range(board.chips)]  # The worst case, for unused strings
    for channel, wire in enumerate(board.wiring):
        if wire >= 0:
            table[wire >> 4][strings.index(wire & 15)] = given[channel % 3]
    return table
