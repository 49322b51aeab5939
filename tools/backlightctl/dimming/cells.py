"""A picture boiled down to a few cells a zone, and how the zones' light reaches those cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backlightctl.dimming.display import Display, Floats, Picture, spread
from backlightctl.dimming.tiles import Tiles, brightest_rows

CELLS_PER_ZONE = 6  # Along each axis
MOST_CELLS = 256  # Very fine grids get fewer cells per zone, down to two.
ROWS_PER_CELL = 5  # A taller picture is pooled down to about this, for speed.


@dataclass(frozen=True)
class Cells:
    """A cell is small enough for its backlight to count as even."""

    highlights: Tiles  # Pooled in a way that keeps the brightest pixels
    samples: NDArray[np.uint8]  # (channels, pixels, rows, columns): for what small details cannot sway
    top: Floats  # Each cell's highest code, 0 to 255

    @classmethod
    def of(cls, picture: Picture, display: Display) -> "Cells":
        rows, columns = _cell_count(display.rows), _cell_count(display.columns)
        whole = Tiles(picture, rows, columns)
        highlights = Tiles(brightest_rows(whole.picture, rows * ROWS_PER_CELL), rows, columns)
        return cls(highlights, whole.samples(3), highlights.maximum().astype(np.float32))


def mean(values: NDArray[np.uint8] | NDArray[np.bool_] | Floats) -> Floats:
    """Each cell's mean, of values shaped like its samples."""
    stack = values.reshape(-1, *values.shape[-2:])
    if stack.dtype.kind != "f":  # Summing small integers is several times as fast.
        return np.asarray(stack.view(np.uint8).sum(axis=0, dtype=np.uint16) / np.float32(len(stack)))
    return np.asarray(stack.mean(axis=0))


class Lighting:
    """The display model, from zones to the cells of pictures of one size."""

    def __init__(self, display: Display, cells: Cells) -> None:
        y, x = cells.highlights.centres()
        self.down = spread(y, display.rows, display.blur)
        self.across = spread(x, display.columns, display.blur)
        sizes = cells.highlights.sizes
        self.areas = sizes * (display.rows * display.columns / float(sizes.sum()))  # In zones
        self._shares = [axis / (axis * axis).sum(axis=1, keepdims=True) for axis in (self.down, self.across)]

    def light(self, levels: Floats) -> Floats:
        return self.down @ levels @ self.across.T

    def gather(self, values: Floats) -> Floats:
        """For each zone, the sum of the cells' values, weighted by its light there."""
        return self.down.T @ values @ self.across

    def levels_for(self, light: Floats) -> Floats:
        """Levels that give each cell at least this light. A zone gives in proportion to its effect there."""
        return weighted_maximum(light, *self._shares)


def weighted_maximum(values: Floats, down: Floats, across: Floats) -> Floats:
    """For each zone, the highest of value x weight over all cells. The weights are (cells, zones)."""
    rows = (values[:, None, :] * down[:, :, None]).max(axis=0)
    return np.asarray((rows.T[:, :, None] * across[:, None, :]).max(axis=0))


def _cell_count(zones: int) -> int:
    return zones * max(2, min(CELLS_PER_ZONE, MOST_CELLS // zones))
