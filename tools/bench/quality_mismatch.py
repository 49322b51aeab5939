"""Panels that differ from the model. Pixels are made for the model's light, and seen under the true one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from backlightctl.dimming.display import DARKEST, Display, Floats, Levels, Picture, spread
from backlightctl.dimming.methods import Method

COLUMNS = ("Model", "Blur 0.45", "0.55", "0.8", "Tail", "Gains", "Shift", "Late")
GAIN_ERROR = 0.07
SHIFT_PITCHES = 0.15
PAN_PITCHES = 0.25  # In one frame


class Result(NamedTuple):
    power: float
    holes: int
    psnrs: Floats  # One for each of COLUMNS


def holes(levels: Levels) -> int:
    """How many zones are under 2% while their four neighbours average over 50%."""
    around = np.pad(levels, ((1, 1), (1, 1), (0, 0)), mode="edge")
    neighbours = (around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]) / 4
    return int(np.sum((levels < 0.02) & (neighbours > 0.5)))


def measure(display: Display, new_method: Callable[[], Method], pictures: Sequence[Picture]) -> Result:
    random = np.random.default_rng(0)
    solved, errors = [], []
    for picture in pictures:
        levels = new_method()(picture)
        gains = random.uniform(1 - GAIN_ERROR, 1 + GAIN_ERROR, display.shape).astype(np.float32)
        lights = _true_lights(display, levels, gains, *picture.shape[:2])
        solved.append(levels)
        errors.append([*_errors(display, picture, levels, lights), _late(display, new_method(), picture)])
    return Result(float(np.mean(solved)), sum(map(holes, solved)), -10 * np.log10(np.mean(errors, axis=0)))


def _true_lights(display: Display, levels: Levels, gains: Levels, height: int, width: int) -> list[Floats]:
    def blurred(blur: float) -> Floats:
        return replace(display, blur=blur).backlight(levels, height, width)

    down = spread((np.arange(height) + 0.5) / height, display.rows, display.blur)
    aside = (np.arange(width) + 0.5) / width - SHIFT_PITCHES / display.columns
    return [
        *map(blurred, (display.blur, 0.45, 0.55, 0.8)),
        0.8 * blurred(0.52) + 0.2 * blurred(2),
        display.backlight(levels * gains, height, width),
        (down @ levels[..., 0] @ spread(aside, display.columns, display.blur).T)[..., None],
    ]


def _late(display: Display, method: Method, picture: Picture) -> float:
    """The second frame of a pan, under the first one's light."""
    step = round(PAN_PITCHES * picture.shape[1] / display.columns)
    before, after = picture[:, :-step], picture[:, step:]
    light = display.backlight(method(before), *after.shape[:2])
    return _errors(display, after, method(after), [light])[0]


def _errors(display: Display, picture: Picture, levels: Levels, lights: Sequence[Floats]) -> list[float]:
    code = picture * np.float32(1 / 255)
    expected = display.encode(np.maximum(display.backlight(levels, *picture.shape[:2]), DARKEST))
    opening = np.clip(code / expected, display.black, 1)
    return [float(np.mean((opening * display.encode(light) - code) ** 2)) for light in lights]
