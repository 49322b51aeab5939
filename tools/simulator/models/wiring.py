"""Which string lights which zone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def strings_in_level_order(
    options: "dict[str, Any]", strings: tuple[int, ...], zone_map: "Any"
) -> list[tuple[int, int]]:
    """(chip, string) for each level: row by row, and R, G, B within a zone."""
    colours = 3 if options.get("rgb") else 1
    if isinstance(zone_map, str):
        zones = [
            [(chip, string) for string in strings[first : first + colours]]
            for chip in range(options.get("chips", 1))
            for first in range(0, len(strings) - colours + 1, colours)
        ]
        columns = options["columns"]
        rows = [zones[row * columns : (row + 1) * columns] for row in range(options["rows"])]
        if zone_map == "serpentine":
            for row in rows[1::2]:
                row.reverse()
    else:
        rows = [[zone if colours == 3 else [zone] for zone in row] for row in zone_map]
    return [(chip, string) for row in rows for zone in row for chip, string in zone]
