"""The picture error of each small cell, as a function of the gamma-coded light behind it.

One pass over the pixels boils a cell down to a few numbers, so the solver's work does not depend on the
picture's size.
"""

import math
from collections.abc import Callable

import numpy as np

from backlightctl.dimming.cells import Cells, mean
from backlightctl.dimming.display import Display, Floats

# Takes each cell's light. Returns the slope of its mean squared error, and a curvature to size steps by.
# The curvature leaves leakage out: that error is nearly linear in the levels, and would pin dark zones at 0.
Cost = Callable[[Floats], tuple[Floats, Floats]]

# A histogram of how far codes lie below their cell's maximum: each bin's last gap, and a typical one.
# The bins are finest at the top, where clipping starts. One more takes all the rest.
GAP_ENDS = np.array([0, 3, 10, 36], np.uint8)[:, None, None]
GAPS = np.array([0, 2, 6.5, 21, 70], np.float32)[:, None, None]

# The histogram of the codes that leakage can lift, in units of the panel's black.
DARK_ENDS = 0.1, 0.4, 0.9
DARKS = np.array([0.02, 0.27, 0.66], np.float32)[:, None, None]

CODES = np.linspace(0, 1, 256, dtype=np.float32)
LOOK_AHEAD = 0.995  # Codes above this share of the light already shorten the step, against overshoot.
HIGHLIGHT_SHARE = 0.25  # Without compensation, a cell's brightest code counts as this much of the cell.
# A real panel's light is never quite where the model has it. It is taken as off by this share of the blur.
MISPLACED = 0.115
DIM = 0.04  # Added to the coded light before its logarithm is taken


def with_compensation(cells: Cells, display: Display) -> Cost:
    """Codes above the light are clipped, those below its leakage are lifted, and misplaced light shows."""
    top, samples = cells.top, cells.samples
    thresholds = (np.maximum(top, GAP_ENDS) - GAP_ENDS).astype(np.uint8)
    reached = cells.highlights.share_from(thresholds)
    bright_shares = np.diff(reached, axis=0, prepend=np.float32(0), append=np.float32(1))
    bright_codes = (top - GAPS) / 255
    # Around a small highlight, the rest lies much further down.
    bright_codes[-1] = np.minimum(bright_codes[-1], mean(samples) / 255)

    black = display.black
    below = np.array([mean(samples < math.ceil(end * black * 255)) for end in DARK_ENDS])
    dark_shares = np.diff(below, axis=0, prepend=np.float32(0)) * black**2
    dark_codes = DARKS * np.ones_like(top)  # Whole arrays are faster than broadcast ones.

    # Light that is off by a distance changes a code by code x distance x the slope of the light's logarithm.
    risk = (MISPLACED / 255) ** 2 * mean(np.square(samples, dtype=np.float32))
    down = (risk[1:] + risk[:-1]) / 2 * (display.blur * top.shape[0] / display.rows) ** 2
    across = (risk[:, 1:] + risk[:, :-1]) / 2 * (display.blur * top.shape[1] / display.columns) ** 2

    def cost(light: Floats) -> tuple[Floats, Floats]:
        lifted = _weigh(dark_shares, light - np.minimum(dark_codes, light))
        clipped = _weigh(bright_shares, np.maximum(bright_codes, light) - light)
        curvature = _weigh(bright_shares, (bright_codes > LOOK_AHEAD * light).astype(np.float32))
        dim = light + DIM
        misplaced = roughness_slope(np.log(dim), down, across) / dim
        return 2 * (lifted - clipped) + misplaced, 2 * curvature + risk / (dim * dim)

    return cost


def roughness_slope(values: Floats, down: Floats | float, across: Floats | float) -> Floats:
    """The slope of the sum, over neighbouring pairs, of their weight times their squared difference."""
    slope = np.zeros_like(values)
    pull = down * (values[1:] - values[:-1])
    slope[1:] += pull
    slope[:-1] -= pull
    pull = across * (values[:, 1:] - values[:, :-1])
    slope[:, 1:] += pull
    slope[:, :-1] -= pull
    return 2 * slope


def _weigh(shares: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("bij,bij->ij", shares, values))


def without_compensation(cells: Cells, display: Display) -> Cost:
    """A pixel shows opening x light where it should show its code, so the error is a parabola."""
    top, samples = cells.top, cells.samples
    opening = display.opening(CODES)
    curvature, pull = (
        2
        * ((1 - HIGHLIGHT_SHARE) * mean(table.take(samples)) + HIGHLIGHT_SHARE * table[top.astype(np.uint8)])
        for table in (opening * opening, opening * CODES)
    )
    return lambda light: (curvature * light - pull, np.minimum(curvature, pull / light))
