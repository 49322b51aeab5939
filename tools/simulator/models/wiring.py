"""Which string lights which zone, and the resistor that sets its full-scale current."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def strings_in_level_order(
    options: "dict[str, Any]", strings: tuple[int, ...], zone_map: "Any"
) -> "list[tuple[int, int] | None]":
    """(chip, string) for each level: row by row, and R, G, B within a zone. None where a zone is empty."""
    colours = 3 if options.get("rgb") else 1
    if isinstance(zone_map, str):
        rows = _laid_out(_zones(options, strings, colours), options["columns"], options["rows"], zone_map)
    else:
        rows = [[zone if colours == 3 else [zone] for zone in row] for row in zone_map]
    pairs = [pair for row in rows for zone in row for pair in zone or [None] * colours]
    return [(pair[0], pair[1]) if pair else None for pair in pairs]


def _zones(options: "dict[str, Any]", strings: tuple[int, ...], colours: int) -> "list[Any]":
    wired = options.get("strings_per_chip") or len(strings)
    counts = [wired] * options.get("chips", 1) if isinstance(wired, int) else wired
    return [
        [(chip, string) for string in strings[first : first + colours]]
        for chip, count in enumerate(counts)
        for first in range(0, count - colours + 1, colours)
    ]


def _laid_out(zones: "list[Any]", columns: int, rows: int, order: str) -> "list[list[Any]]":
    by_columns = order.endswith("columns")
    length, count = (rows, columns) if by_columns else (columns, rows)
    lines = [zones[line * length : (line + 1) * length] for line in range(count)]
    if order.startswith("serpentine"):
        for line in lines[1::2]:
            line.reverse()
    return [[line[row] for line in lines] for row in range(rows)] if by_columns else lines


def full_scales_ma(
    options: "dict[str, Any]", strings: tuple[int, ...], wiring: "list[tuple[int, int] | None]", chip: int
) -> list[float]:
    """By string number. The MSL3162 has one resistor; each string of the other parts has its own."""
    if not options.get("sense_ohm"):
        return [2050 / options["iled_kohm"]] * 16
    ohms = options["sense_ohm"]
    if not isinstance(ohms, (list, tuple)):
        return [500 / ohms] * 16
    scales = [0.0] * 16
    if isinstance(ohms[0], (list, tuple)):
        ohms = ohms[chip]
    elif len(ohms) == 3:
        for level, pair in enumerate(wiring):
            if pair and pair[0] == chip:
                scales[pair[1]] = 500 / ohms[level % 3]
        return scales
    for place, string in enumerate(strings):
        scales[string] = 500 / ohms[place]
    return scales
