"""The picture error of each small cell, as a function of the gamma-coded light behind it.

A cell is small enough for its backlight to count as even. One pass over the pixels boils it down to a few
numbers, so the solver's work does not depend on the picture's size.
"""

from collections.abc import Callable

import numpy as np

from backlightctl.picture.display import Display, Floats
from backlightctl.picture.tiles import Tiles

# Takes each cell's light. Returns the slope of its mean squared error, and a curvature to size steps by.
# The curvature leaves leakage out: that error is nearly linear in the levels, and would pin dark zones at 0.
Cost = Callable[[Floats], tuple[Floats, Floats]]
# Takes the cells with all their highlights, their maxima, and a few plain samples of each.
MakeCost = Callable[[Tiles, Floats, Tiles, Display], Cost]

# A histogram of how far codes lie below their cell's maximum: each bin's last gap, and a typical one.
# The bins are finest at the top, where clipping starts. One more takes all the rest.
GAP_ENDS = np.array([0, 3, 10, 36], np.uint8)[:, None, None]
GAPS = np.array([0, 2, 6.5, 21, 70], np.float32)[:, None, None]

# The histogram of the codes that leakage can lift, in units of the panel's black.
DARK_ENDS = np.array([0.1, 0.4, 0.9])[:, None, None]
DARKS = np.array([0.02, 0.27, 0.66], np.float32)[:, None, None]

CODES = np.linspace(0, 1, 256, dtype=np.float32)
LOOK_AHEAD = 0.995  # Codes above this share of the light already shorten the step, against overshoot.
HIGHLIGHT_SHARE = 0.25  # Without compensation, a cell's brightest code counts as this much of the cell.


def with_compensation(cells: Tiles, top: Floats, samples: Tiles, display: Display) -> Cost:
    """Codes above the light are clipped, and codes below its leakage are lifted."""
    thresholds = (np.maximum(top, GAP_ENDS) - GAP_ENDS).astype(np.uint8)
    bright_shares = np.diff(cells.share_from(thresholds), axis=0, prepend=np.float32(0), append=np.float32(1))
    bright_codes = (top - GAPS) / 255
    # Around a small highlight, the rest lies much further down.
    bright_codes[-1] = np.minimum(bright_codes[-1], samples.mean(CODES))

    black = display.black
    ends = np.broadcast_to(np.ceil(DARK_ENDS * black * 255).astype(np.uint8), (len(DARKS), *top.shape))
    below = 1 - samples.share_from(ends)
    dark_shares = np.diff(below, axis=0, prepend=np.float32(0)) * black**2
    dark_codes = DARKS * np.ones_like(top)  # Whole arrays are faster than broadcast ones.

    def cost(light: Floats) -> tuple[Floats, Floats]:
        lifted = _weigh(dark_shares, light - np.minimum(dark_codes, light))
        clipped = _weigh(bright_shares, np.maximum(bright_codes, light) - light)
        curvature = _weigh(bright_shares, (bright_codes > LOOK_AHEAD * light).astype(np.float32))
        return 2 * (lifted - clipped), 2 * curvature

    return cost


def _weigh(shares: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("bij,bij->ij", shares, values))


def without_compensation(cells: Tiles, top: Floats, samples: Tiles, display: Display) -> Cost:
    """A pixel shows opening x light where it should show its code, so the error is a parabola."""
    opening = display.opening(CODES)
    curvature, pull = (
        2 * ((1 - HIGHLIGHT_SHARE) * samples.mean(table) + HIGHLIGHT_SHARE * table[top.astype(np.uint8)])
        for table in (opening * opening, opening * CODES)
    )
    return lambda light: (curvature * light - pull, np.minimum(curvature, pull / light))
