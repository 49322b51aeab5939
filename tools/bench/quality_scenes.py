"""Dark scenes that a mean error overlooks: stars, a slow cursor and a subtitle."""

from collections.abc import Iterator

import numpy as np
from backlightctl.dimming.display import Display, Picture
from backlightctl.dimming.methods import Method

SIZE = (720, 1280)
BAR_ROWS = 92  # Of a 2.39:1 film


def dimmest_star(display: Display, method: Method, count: int, size: tuple[int, int] = SIZE) -> float:
    """The least light that any of so many white stars of 2 x 2 pixels gets."""
    random = np.random.default_rng(count)
    ys, xs = (random.integers(0, side - 1, count)[:, None] for side in size)
    stars = ys + np.array([0, 0, 1, 1]), xs + np.array([0, 1, 0, 1])
    sky = np.zeros((*size, 3), np.uint8)
    sky[stars] = 255
    return float(display.backlight(method(sky), *size)[stars].min())


def cursor_step(method: Method, down: int, across: int, frames: int = 60, background: int = 0) -> float:
    """The largest relative change of the total light, as a cursor moves by so many pixels a frame."""

    def pictures() -> Iterator[Picture]:
        for frame in range(frames):
            picture = np.full((*SIZE, 3), background, np.uint8)
            picture[300 + down * frame :, 500 + across * frame :][:12, :8] = 255
            yield picture

    totals = np.array([method(picture).sum() for picture in pictures()])
    return float(np.abs(totals[1:] / totals[:-1] - 1).max())


def letterboxed(scene: Picture, subtitle: bool) -> Picture:
    picture = scene.copy()
    picture[:BAR_ROWS] = picture[-BAR_ROWS:] = 0
    if subtitle:
        for stroke in range(3):
            picture[-66:-36, 340 + stroke : 940 : 9] = 255
    return picture


def subtitle_step(display: Display, method: Method, scene: Picture) -> float:
    """The largest relative change of the light anywhere on the scene, as a subtitle comes and goes."""
    bare, titled = letterboxed(scene, False), letterboxed(scene, True)
    inside = slice(BAR_ROWS, -BAR_ROWS)
    worst, last = 0.0, display.backlight(method(bare), *SIZE, inside)
    for picture in [titled] * 12 + [bare] * 4:
        light = display.backlight(method(picture), *SIZE, inside)
        worst, last = max(worst, float(np.abs(light / last - 1).max())), light
    return worst
