"""The display model: what a panel shows, given its pixels and its zone levels."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.uint8]  # (height, width, 3), gamma-coded RGB
Floats = NDArray[np.floating]  # Single precision, for speed
Levels = Floats  # (rows, columns, colours), linear light from 0 to 1

BLUR_RANGE = 0.05, 8  # In zone pitches
DARKEST = 1e-6  # Stands in for no light wherever light is a divisor.
BAND_ROWS = 64  # Compensated at a time: the floats of a whole photograph can take gigabytes.


@dataclass(frozen=True)
class Display:
    columns: int
    rows: int
    colours: int = 1
    gamma: float = 2.2
    blur: float = 0.65  # The Gaussian's standard deviation, in zone pitches
    leakage: float = 0.001

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.rows, self.columns, self.colours

    def backlight(self, levels: Levels, height: int, width: int, band: slice = slice(None)) -> Floats:
        """The light behind each pixel, or behind a band of their rows, as (rows, width, colours)."""
        down = _pixel_spread(height, self.rows, self.blur)[band]
        across = _pixel_spread(width, self.columns, self.blur)
        return np.moveaxis(down @ np.moveaxis(levels, 2, 0) @ across.T, 0, 2)

    def compensate(self, picture: Picture, levels: Levels) -> Picture:
        """The pixels that make up for the dimming, as far as they can."""
        pixels = np.empty(picture.shape, np.uint8)
        for top in range(0, len(picture), BAND_ROWS):
            band = slice(top, top + BAND_ROWS)
            pixels[band] = to_picture(picture[band] * np.float32(1 / 255) * self._gain(picture, levels, band))
        return pixels

    def show(self, picture: Picture, light: Levels, compensated_for: Levels | None = None) -> Floats:
        """What the viewer sees, gamma-coded from 0 to 1, when the zones give `light`."""
        code = picture * np.float32(1 / 255)
        if compensated_for is None:
            opening = self.opening(code)
        else:
            opening = np.clip(code * self._gain(picture, compensated_for), self.black, 1)
        return np.asarray(opening * self.encode(self.backlight(light, *picture.shape[:2])), np.float32)

    def opening(self, code: Floats) -> Floats:
        """The gamma-coded share of the backlight that an uncompensated pixel passes."""
        return self.encode(np.minimum(code**self.gamma + self.leakage, 1))

    def encode(self, light: Floats) -> Floats:
        return light ** (1 / self.gamma)

    @property
    def black(self) -> float:
        """The gamma-coded share of the backlight that a closed pixel passes."""
        return float(self.leakage ** (1 / self.gamma))

    def _gain(self, picture: Picture, levels: Levels, band: slice = slice(None)) -> Floats:
        height, width, _ = picture.shape
        return 1 / self.encode(np.maximum(self.backlight(levels, height, width, band), DARKEST))


def to_picture(code: Floats) -> Picture:
    return np.asarray(np.clip(code * 255 + 0.5, 0, 255), np.uint8)


def spread(positions: Floats, zones: int, blur: float) -> Floats:
    """Each zone's light along one axis, as (positions, zones). Positions run from 0 to 1."""
    deviations = np.linspace(-6, 6, 4801)
    normal_cdf = [(1 + math.erf(z / math.sqrt(2))) / 2 for z in deviations]
    x = positions[:, None] * zones
    borders = np.arange(zones + 1)
    below = np.zeros((len(positions), zones + 1))
    # Two reflecting edges mirror the panel without end, with a period of twice its length.
    reach = math.ceil(3 * blur / zones)
    for shift in 2 * zones * np.arange(-reach, reach + 2):
        below += np.interp((shift + borders - x) / blur, deviations, normal_cdf)
        below -= np.interp((shift - borders - x) / blur, deviations, normal_cdf)
    weights = np.diff(below, axis=1)
    weights[weights < 1e-7] = 0
    return np.asarray(weights, np.float32)


@lru_cache(maxsize=8)
def _pixel_spread(pixels: int, zones: int, blur: float) -> Floats:
    return spread((np.arange(pixels) + 0.5) / pixels, zones, blur)
