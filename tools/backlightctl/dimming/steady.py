"""Compares a frame with the last: finds scene cuts, and keeps a cursor's halo from pumping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backlightctl.dimming.cells import Cells
from backlightctl.dimming.display import DARKEST, Floats

CUT_CODES = 25  # A mean change of the cells' maxima past this is a scene cut.
BLACK = 8  # Below this code, a change of the light does not show.
NOISE_CODES = 2
TOTAL_STEP = 0.04  # The most that the total light changes in a frame, while only a small thing moves
SMALL_CELLS = 36  # A small thing changes at most this many cells,
NEW_HIGHLIGHTS = 0.4  # and the need of all highlights by less than this share.
FLOOR_KEPT = 0.9  # Meanwhile a highlight gets at least this share of its least light.


@dataclass(frozen=True)
class Lit:
    cells: Cells
    floor: Floats  # The levels that the highlights need
    levels: Floats


def is_cut(before: Cells, after: Cells) -> bool:
    """Whether this is another scene, so that the last frame's levels are no help."""
    if np.abs(after.top - before.top).mean() > CUT_CODES:
        return True
    # Two dark scenes differ by few codes, but nearly everywhere. A subtitle is too small to count.
    visible = np.maximum(before.top, after.top) >= BLACK
    changed = np.count_nonzero(visible & changed_cells(before, after))
    return bool(changed > max(np.count_nonzero(visible) / 2, visible.size / 8))


def hold_total(last: Lit, goal: Lit) -> Floats:
    """A cursor looks larger while it lies across two cells. Its halo must not swell and shrink with that."""
    before, after = last.cells.top, goal.cells.top
    if (
        np.count_nonzero(np.abs(after - before) > NOISE_CODES) > SMALL_CELLS
        or abs(after.max() - before.max()) > NOISE_CODES  # A fade
        or abs(goal.floor.sum() - last.floor.sum()) >= NEW_HIGHLIGHTS * last.floor.sum()
    ):
        return goal.levels
    change = goal.levels.sum() - last.levels.sum()
    excess = abs(change) - TOTAL_STEP * last.levels.sum()
    # No zone that the cursor needs is held back, so the light still follows it.
    way_back = (FLOOR_KEPT * goal.floor if change > 0 else np.maximum(last.levels, goal.levels)) - goal.levels
    return np.asarray(goal.levels + way_back * np.clip(excess / max(abs(way_back.sum()), DARKEST), 0, 1))


def changed_cells(before: Cells, after: Cells) -> NDArray[np.bool_]:
    """The cells whose maxima differ by more than noise."""
    return np.asarray(np.abs(after.top - before.top) > 4 + 0.2 * np.maximum(before.top, after.top))
