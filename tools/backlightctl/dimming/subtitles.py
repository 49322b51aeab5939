"""Keeps a subtitle from pumping the picture beside it."""

import numpy as np
from numpy.typing import NDArray

from backlightctl.dimming.cells import Cells, Lighting, mean, weighted_maximum
from backlightctl.dimming.display import DARKEST, Floats
from backlightctl.dimming.steady import BLACK, Lit, changed_cells

SUDDEN_CODES = 20  # A subtitle changes a cell's maximum by more than this in one frame.
FADING = 0.02  # A picture whose codes change by this share in a frame is fading.
PICTURE_STEP = 0.016  # The most that the light on an unchanged part of the picture changes in a frame
REACH = 1e-3  # A zone that gives a cell less of its light than this cannot disturb it.


class SubtitleGuard:
    """Without compensation, a subtitle's light also brightens the picture, so it must come and go slowly.

    It acts only from a subtitle's change until the light has caught up. At other times it would hold back
    a fade, or the light ahead of a moving object.
    """

    def __init__(self, lighting: Lighting) -> None:
        self._lighting = lighting
        self._reach = [(axis > REACH).astype(np.float32) for axis in (lighting.down, lighting.across)]
        self._before: Cells | None = None  # While it acts: the picture before the subtitle changed
        self._last_overlay = np.zeros(lighting.areas.shape, bool)
        self._free = self._zones_near(self._last_overlay)  # The zones that it leaves to a fast object

    def hold(self, last: Lit, goal: Lit) -> Floats:
        """The levels for this frame: the goal's, or a step toward them."""
        overlay = _overlay(last.cells, goal.cells)
        if appeared := overlay.any():
            # What appears in new cells frame after frame is a fast object, unless it is in a black bar.
            new_cells = overlay & ~self._last_overlay
            self._free |= self._zones_near(new_cells) & self._zones_near(self._last_overlay)
            if (in_bar := overlay & _bars(last.cells, goal.cells)).any():
                self._free &= ~self._zones_near(in_bar)
                self._before = last.cells
            self._before = self._before or last.cells
        self._last_overlay = overlay
        if self._before is None:
            return goal.levels
        step = goal.levels - last.levels
        watched = _is_picture(goal.cells) & ~changed_cells(self._before, goal.cells)
        allowed = PICTURE_STEP * np.maximum(self._lighting.light(last.levels), DARKEST)
        excess = watched * self._lighting.light(np.abs(step)) / allowed
        slowing = np.maximum(~self._free * weighted_maximum(excess, *self._reach), 1)
        if slowing.max() == 1 and not appeared:
            self._before, self._free[:] = None, False
        return np.asarray(last.levels + step / slowing, np.float32)

    def _zones_near(self, cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
        down, across = self._reach
        return np.asarray(down.T @ cells @ across > 0)


def _overlay(before: Cells, after: Cells) -> NDArray[np.bool_]:
    """The cells where something small has appeared or gone, beside a picture that stays."""
    # What was or is in the next cell has only moved.
    jump = np.maximum(before.top - _widened(after.top), after.top - _widened(before.top))
    cells = jump > SUDDEN_CODES
    if not cells.any():
        return np.asarray(cells)
    changed = changed_cells(before, after)
    stays = _is_picture(after) & ~changed
    small = 3 * np.count_nonzero(changed) < np.count_nonzero(stays)
    fading = abs(after.top[stays].sum() / before.top[stays].sum().clip(1) - 1) > FADING
    return np.asarray(cells & (_bars(before, after) | (small and not fading)))


def _bars(before: Cells, after: Cells) -> NDArray[np.bool_]:
    """The rows of cells that are black in either frame, if a picture fills half of the panel."""
    black = np.minimum(before.top.max(axis=1), after.top.max(axis=1)) < BLACK
    lit = np.minimum(before.top, after.top)[~black] >= BLACK
    return np.asarray(black[:, None] & (2 * np.count_nonzero(lit) > before.top.size))


def _widened(top: Floats) -> Floats:
    """The maximum of each cell and the eight around it."""
    top = np.pad(top, 1)
    top = np.maximum.reduce([top[:-2], top[1:-1], top[2:]])
    return np.asarray(np.maximum.reduce([top[:, :-2], top[:, 1:-1], top[:, 2:]]))


def _is_picture(cells: Cells) -> NDArray[np.bool_]:
    """Leaves out black, and stars on black."""
    return np.asarray(mean(cells.samples.max(axis=0) >= BLACK) > 0.25)
