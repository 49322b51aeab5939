"""Statistics of a picture's tiles. Whole rows of bytes are reduced first, which numpy does fastest."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from backlightctl.dimming.display import Floats, Picture


class Tiles:
    """A picture of any number of channels, cut into rows x columns nearly equal tiles."""

    def __init__(self, picture: Picture, rows: int, columns: int) -> None:
        for axis, tiles in enumerate((rows, columns)):
            if picture.shape[axis] < tiles:  # No tile may be empty.
                picture = picture.take((2 * np.arange(tiles) + 1) * picture.shape[axis] // (2 * tiles), axis)
        self.picture = np.ascontiguousarray(picture)
        height, width, channels = picture.shape
        self._y = np.arange(rows + 1) * height // rows
        self._x = np.arange(columns + 1) * width // columns
        self._starts = self._x[:-1] * channels
        self._widths = np.diff(self._x) * channels
        self._bands = [self.picture[a:b].reshape(b - a, -1) for a, b in pairwise(self._y)]
        self.sizes = np.outer(np.diff(self._y), self._widths).astype(np.float32)

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Where the tiles lie, down and across, from 0 to 1."""
        y, x = ((edges[:-1] + edges[1:]) / (2 * edges[-1]) for edges in (self._y, self._x))
        return y, x

    def maximum(self) -> NDArray[np.uint8]:
        columns = np.array([band.max(axis=0) for band in self._bands])
        return np.asarray(np.maximum.reduceat(columns, self._starts, axis=1))

    def mean(self, table: Floats) -> Floats:
        """The mean of table[code]."""
        columns = np.array([table.take(band).sum(axis=0, dtype=np.float64) for band in self._bands])
        return np.asarray(np.add.reduceat(columns, self._starts, axis=1) / self.sizes, np.float32)

    def share_from(self, thresholds: NDArray[np.uint8]) -> Floats:
        """The share of codes at or above each of the (n, rows, columns) thresholds."""
        limits = np.repeat(thresholds, self._widths, axis=2)
        counts = np.empty(limits.shape, np.min_scalar_type(np.diff(self._y).max()))
        for row, band in enumerate(self._bands):
            reached = (band >= limits[:, row, None]).view(np.uint8)
            reached.sum(axis=1, dtype=counts.dtype, out=counts[:, row])
        totals = np.add.reduceat(
            counts, self._starts, axis=2, dtype=np.min_scalar_type(int(self.sizes.max()))
        )
        return np.asarray(totals / self.sizes, np.float32)

    def samples(self, per_side: int) -> NDArray[np.uint8]:
        """per_side x per_side pixels of each tile, as (channels, pixels, rows, columns)."""
        picture = self.picture
        for axis, edges in enumerate((self._y, self._x)):
            offsets = np.outer(2 * np.arange(per_side) + 1, np.diff(edges)) // (2 * per_side)
            picture = picture.take((edges[:-1] + offsets).ravel(), axis)
        rows, columns = self.sizes.shape
        stacked = picture.reshape(per_side, rows, per_side, columns, -1).transpose(4, 0, 2, 1, 3)
        return np.ascontiguousarray(stacked).reshape(-1, per_side**2, rows, columns)


def brightest_rows(picture: Picture, least: int) -> Picture:
    """At least that many rows, each the maximum of a few. Skipping rows instead would lose highlights."""
    group = len(picture) // least
    if group < 2:
        return picture
    whole = len(picture) - len(picture) % group
    pooled = picture[:whole].reshape(-1, group, *picture.shape[1:]).max(axis=1)
    pooled[-1] = picture[whole - group :].max(axis=0)
    return np.asarray(pooled)
