"""Reads one luminance reading per zone, from a grid or from zone,value rows."""

import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from backlightctl.calibration import table
from backlightctl.calibration.table import Cell, Row
from backlightctl.errors import UserError
from backlightctl.files import read_text

MAX_BYTES = 200_000

_ZONE_HEADING = re.compile(r"zone\b", re.I)
_VALUE_HEADING = re.compile(r"(value|reading|luminance|lv|nits?|cd/m2|lux)\b", re.I)
_ZONE = re.compile(r"(?:zone ?|z)?(\d{1,6})(?:[.,]0+)?", re.I | re.A)
_DARK = Cell(0, "0")
_MOST_LABEL_COLUMNS = 2


def load(
    path: Path, columns: int, rows: int, decimal: str | None = None, empty: Collection[int] = ()
) -> list[float]:
    """Return the readings in zone order. An `empty` zone has no LEDs, and reads 0 whatever the file says."""
    text = read_text(path, MAX_BYTES)
    try:
        lines = table.split(text)
        cells = _grid_with_gaps(lines, columns, rows, empty) or _arrange(lines, columns, rows, empty)
        if _counts(cells):
            raise UserError(
                "it has zone numbers but no readings. Put each zone's luminance after its number."
            )
        return table.numbers([_DARK if zone in empty else cell for zone, cell in enumerate(cells)], decimal)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def _grid_with_gaps(lines: list[Row], columns: int, rows: int, empty: Collection[int]) -> list[Cell]:
    """Return the cells of the one block of lines whose numbers stand exactly where the panel has LEDs."""
    if not empty:
        return []
    wired = [[at for at in range(columns) if row * columns + at not in empty] for row in range(rows)]
    shape = [places for places in wired if places]
    numeric = [row for row in lines if any(cell.digits for cell in row)]
    found = [[at for at, cell in enumerate(row) if cell.digits] for row in numeric]
    shifted = [[[at + margin for at in row] for row in shape] for margin in range(_MOST_LABEL_COLUMNS + 1)]
    tops = [top for top in range(len(found)) if found[top : top + len(shape)] in shifted]
    if len(tops) != 1:
        return []
    cells = (cell for row in numeric[tops[0] :] for cell in row if cell.digits)
    return [_DARK if zone in empty else next(cells) for zone in range(columns * rows)]


def _arrange(lines: list[Row], columns: int, rows: int, empty: Collection[int]) -> list[Cell]:
    """Return the cells that hold the readings, in zone order."""
    heading, body = _body(lines)
    zones = columns * rows
    grid = _without_numbering(_without_text_columns(body))
    if len(grid) == rows and all(len(row) == columns for row in grid):
        return [cell for row in grid for cell in row]
    width = Counter(len(row) for row in grid).most_common(1)[0][0]
    swapped = (width, len(grid)) == (rows, columns)
    too_narrow = width < min(3, columns) and not swapped
    is_list = _named(heading, _ZONE_HEADING) or len(body) == zones or too_narrow
    if is_list and any(len(row) > 1 for row in body):
        return _listed(heading, body, zones, empty)
    if len(grid) == zones and all(len(row) == 1 for row in grid):
        return [row[0] for row in grid]
    if uneven := next((row for row in grid if len(row) != width), None):
        raise UserError(
            f"line {uneven[0].line} has {len(uneven)} cells, and others have {width}. "
            f"The board has {columns} zones in a row; write 0 for a dead one."
        )
    hint = " Rows and columns seem to be swapped." if swapped else ""
    skipped = [row for row in lines if not body[0][0].line <= row[0].line <= body[-1][0].line]
    if full := [row for row in skipped if sum(bool(cell.digits) for cell in row) >= width - 1 > 0]:
        hint = f" {full[0][0]} is not a number, so that line was skipped. Write 0 for a dead zone."
    if empty:
        hint += " Gaps must be exactly the board's empty zones; otherwise write 0 in each."
    raise UserError(
        f"found {len(grid)} rows of {width} readings, from line {grid[0][0].line} to {grid[-1][0].line}. "
        f"The board needs {rows} rows of {columns}, or {zones} zone,value rows.{hint}"
    )


def _body(lines: list[Row]) -> tuple[Row, list[Row]]:
    """Return the column headings and the rows of numbers, leaving out titles above and notes below."""
    numeric = [row for row in lines if any(cell.digits for cell in row)]
    if not numeric:
        raise UserError("found no readings. Give a grid of numbers, or one zone,value row for each zone.")
    # A row such as "Distance;50" or "Mean;101;99" begins with a word where the table has a number.
    first = min(index for row in numeric for index, cell in enumerate(row) if cell.text)
    plain = [index for index, row in enumerate(numeric) if re.search(r"\d", row[first].text)]
    body = numeric[plain[0] : plain[-1] + 1] if plain else numeric
    above = [row for row in lines if row[0].line < body[0][0].line]
    return (above[-1] if above else []), body


def _without_text_columns(body: list[Row]) -> list[Row]:
    """Drop the columns before and after the numbers: margins, row names, units and remarks."""
    used = [index for row in body for index, cell in enumerate(row) if cell.digits]
    return [row[min(used) : max(used) + 1] for row in body]


def _without_numbering(grid: list[Row]) -> list[Row]:
    """Drop a first row and a first column that only count."""
    if len(grid) > 1 and _counts([cell for cell in grid[0] if cell.digits]):
        grid = grid[1:]
    if all(len(row) > 1 for row in grid) and _counts([row[0] for row in grid]):
        grid = [row[1:] for row in grid]
    return grid


def _counts(cells: Row) -> bool:
    texts = [cell.text for cell in cells]
    return len(texts) > 1 and any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))


def _named(heading: Row, name: re.Pattern[str]) -> list[int]:
    """Return the one column whose heading matches. A title, or "Zone 1, Zone 2" over a grid, has none."""
    found = [index for index, cell in enumerate(heading) if name.match(cell.text)]
    return found if len(found) == 1 < len(heading) else []


def _listed(heading: Row, body: list[Row], zones: int, empty: Collection[int]) -> list[Cell]:
    """Return the value cells of zone,value rows, which may be in any order and count from 0 or from 1."""
    zone_at, value_at = _list_columns(heading, body)
    found: dict[int, Cell] = {}
    for row in body:
        zone, value = (row[at] if at < len(row) else Cell(row[0].line, "") for at in (zone_at, value_at))
        if not (match := _ZONE.fullmatch(zone.text)) or int(match[1]) > zones:
            raise UserError(
                f"{zone} is not a zone: the board's {zones} zones count from 0, or from 1. "
                "Decimal commas need zone;value rows."
            )
        number = int(match[1])
        if number in found:
            raise UserError(f"zone {number} is on lines {found[number].line} and {zone.line}. Keep one.")
        found[number] = value
    if 0 in found and zones in found:
        raise UserError(f"it has both zone 0 and zone {zones}, but the board has {zones} zones.")
    starts = [1] if zones in found else [0] if 0 in found else [0, 1]
    wired = [zone for zone in range(zones) if zone not in empty]
    fitting = [start for start in starts if all(zone + start in found for zone in wired)]
    if len(fitting) > 1:
        raise UserError("its zones may count from 0 or from 1. List the empty zones too, with a value of 0.")
    first = (fitting or starts)[0]
    if missing := [str(zone + first) for zone in wired if zone + first not in found]:
        raise UserError(
            f"it has {len(found)} readings, and the board has {zones} zones. Counting from {first}, it lacks "
            f"zone {', '.join(missing[:8])}{' and more' if missing[8:] else ''}. Write 0 for a dead zone."
        )
    return [found.get(zone + first, _DARK) for zone in range(zones)]


def _list_columns(heading: Row, body: list[Row]) -> tuple[int, int]:
    """Return the columns of the zone and of the value."""
    used = sorted(
        {at for row in body for at, cell in enumerate(row) if cell.digits or _ZONE.fullmatch(cell.text)}
    )
    zone_at = (_named(heading, _ZONE_HEADING) or used)[0]
    others = [at for at in used if at != zone_at]
    values = others if len(others) == 1 else _named(heading, _VALUE_HEADING)
    if not values:
        widest = max(body, key=len)
        raise UserError(
            f"which of the {len(widest)} cells on line {widest[0].line} is the reading? Keep only "
            "zone,value, or head those columns zone and value. Decimal commas need semicolons between cells."
        )
    return zone_at, values[0]
