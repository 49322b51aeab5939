"""Finds the numbers in a text table, however a spreadsheet or a meter wrote it."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass

from backlightctl.errors import UserError

DELIMITERS = ("\t", ";", "|", ",", " ")

_UNIT = r"cd/m\^?[2\W]|nits?|nt|lux|lx|fl|%"
_NUMBER = re.compile(rf"[='\"]*([+-]?[.,]?\d[\d.,' ]*?(?:e[+-]?\d+)?) ?(?:{_UNIT})?['\"]?", re.I | re.A)
_NOTATIONS = {
    "point": re.compile(r"[+-]?(\d*(\.\d+)?(e[+-]?\d+)?|[1-9]\d{0,2}([,' ]\d{3})+(\.\d+)?)", re.I),
    "comma": re.compile(r"[+-]?(\d*(,\d+)?(e[+-]?\d+)?|[1-9]\d{0,2}([.' ]\d{3})+(,\d+)?)", re.I),
}
_TIDY = str.maketrans({"\u2212": "-", "\u2019": "'", "\u200b": None, "\ufeff": None})


@dataclass(frozen=True)
class Cell:
    line: int
    text: str

    @property
    def digits(self) -> str:
        """The number without its unit, still in the file's notation; empty if this is not a number."""
        match = _NUMBER.fullmatch(self.text) if len(self.text) < 50 else None
        return match[1] if match and any(form.fullmatch(match[1]) for form in _NOTATIONS.values()) else ""

    def __str__(self) -> str:
        return f"{self.text[:30]!r} on line {self.line}"


Row = list[Cell]


def split(text: str) -> list[Row]:
    """Return the rows that hold anything, without comment lines and without empty cells at their ends."""
    text = unicodedata.normalize("NFKC", text).translate(_TIDY)
    # Titles and decimal commas mislead csv.Sniffer. The right delimiter is the one that frees most numbers.
    splits = (_split_at(delimiter, text) for delimiter in DELIMITERS)
    return max(splits, key=lambda rows: sum(bool(cell.digits) for row in rows for cell in row))


def _split_at(delimiter: str, text: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for fields in reader:
            row = [Cell(reader.line_num, field.strip()) for field in fields]
            while row and not row[-1].text:
                row.pop()
            if row and not row[0].text.startswith("# "):
                rows.append(row)
    except csv.Error as error:
        raise UserError(f"line {reader.line_num} is not CSV ({error}).") from None
    return rows


def numbers(cells: list[Cell], decimal: str | None) -> list[float]:
    """Read the cells in one notation, with a decimal "point" or "comma"; None finds out which."""
    for cell in cells:
        if not cell.digits:
            raise UserError(f"{cell} is not a number. Each zone needs a reading; write 0 for a dead one.")
    misfits = {
        mark: next((cell for cell in cells if not _NOTATIONS[mark].fullmatch(cell.digits)), None)
        for mark in ([decimal] if decimal else _NOTATIONS)
    }
    readings = [[_value(cell, mark) for cell in cells] for mark, misfit in misfits.items() if not misfit]
    if not readings:
        found = ", and ".join(f"{cell} has no decimal {mark}" for mark, cell in misfits.items())
        raise UserError(f"{found}. Write all the readings one way.")
    # Only ratios matter, so it is harmless if every reading could be a thousand times larger.
    pairs = [(cell, a, b) for cell, a, b in zip(cells, readings[0], readings[-1], strict=True) if a]
    if any(not math.isclose(b / a, pairs[0][2] / pairs[0][1]) for _, a, b in pairs):
        cell, a, b = next(pair for pair in pairs if pair[1] != pair[2])
        raise UserError(
            f"{cell} may mean {a:g} or {b:g}. Say which, with --decimal point or --decimal comma."
        )
    return readings[0]


def _value(cell: Cell, decimal: str) -> float:
    grouping = "[,' ]" if decimal == "point" else "[.' ]"
    value = float(re.sub(grouping, "", cell.digits).replace(",", "."))
    if not 0 <= value < math.inf:
        raise UserError(f"{cell} cannot be a luminance. Write 0 for a dead zone.")
    return value
