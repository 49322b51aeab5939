"""Keeps the light from pumping in video, without holding back a new scene or a new highlight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backlightctl.picture.cells import Cells, Lighting, weighted_maximum
from backlightctl.picture.display import DARKEST, Floats
from backlightctl.picture.tiles import Tiles

CUT_CODES = 25  # A mean change of the cells' maxima past this is a scene cut.
BLACK = 8  # Below this code, a change of the light does not show.
NOISE_CODES = 2
PICTURE_STEP = 0.016  # The most that the light on an unchanged part of the picture changes in a frame
TOTAL_STEP = 0.04  # The same for the total light, while only a small thing moves
SMALL_CELLS = 36  # A small thing changes at most this many cells,
NEW_HIGHLIGHTS = 0.4  # and the need of all highlights by less than this share.
REACH = 1e-3  # A zone that gives a cell less of its light than this cannot disturb it.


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
    changed = np.count_nonzero(visible & _changed(before, after))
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
    way_back = (goal.floor if change > 0 else np.maximum(last.levels, goal.levels)) - goal.levels
    return np.asarray(goal.levels + way_back * np.clip(excess / max(abs(way_back.sum()), DARKEST), 0, 1))


def hold_picture(last: Lit, goal: Lit, lighting: Lighting) -> Floats:
    """Without compensation, a subtitle's light also brightens the picture, so it must come slowly."""
    step = goal.levels - last.levels
    watched = _is_picture(goal.cells) & ~_changed(last.cells, goal.cells)
    allowed = PICTURE_STEP * np.maximum(lighting.light(last.levels), DARKEST)
    excess = watched * lighting.light(np.abs(step)) / allowed
    reaches = ((axis > REACH).astype(np.float32) for axis in (lighting.down, lighting.across))
    return np.asarray(last.levels + step / np.maximum(weighted_maximum(excess, *reaches), 1), np.float32)


def _is_picture(cells: Cells) -> NDArray[np.bool_]:
    """Leaves out black, and stars or letters on black: those need their light soon."""
    channels = np.split(cells.samples.picture, cells.samples.picture.shape[2], axis=2)
    brightest = Tiles(np.maximum.reduce(channels), *cells.top.shape)
    filled = brightest.share_from(np.full((1, *cells.top.shape), BLACK, np.uint8))[0]
    return np.asarray(filled > np.where(cells.top < 128, 0.25, 0.75))


def _changed(before: Cells, after: Cells) -> NDArray[np.bool_]:
    """The cells whose maxima differ by more than noise."""
    return np.asarray(np.abs(after.top - before.top) > 4 + 0.2 * np.maximum(before.top, after.top))
