"""A flat grey over uneven zones. It looks flat only when the model has the panel's blur."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from backlightctl.dimming.display import BLUR_RANGE, Display, Levels
from backlightctl.play.links import Link
from backlightctl.play.viewer import Viewer
from backlightctl.sources.frames import Still

if TYPE_CHECKING:
    from backlightctl.play.window import Window

DIM = 0.25  # The dim zones' share of the bright ones' level
HEADROOM = 0.9  # The grey's share of the dim zones' light, so that no pixel clips
STEP = 0.01  # Of the blur, for each press; from a blur of 2 on, five times that


class BlurFinder(Viewer):
    help = "Press Up and Down until the grey looks flat, then Q. C shows how flat a full backlight is."

    def __init__(self, link: Link, window: "Window", display: Display, delay_s: float) -> None:
        levels = _chequer(display)
        light = link.response.light(levels)
        grey = 255 * display.encode(HEADROOM * light[light > 0].min(initial=1))
        source = Still(np.full((1, 1, 3), round(float(grey)), np.uint8))
        super().__init__(source, lambda: lambda picture: levels, link, window, display, 1, delay_s)
        self._panel = replace(display, blur=Display.blur)  # So that a simulated panel has a blur to find

    @property
    def blur(self) -> float:
        return self._display.blur

    def _obey(self, key: str) -> None:
        if key in ("more", "less") and self._on_screen:
            step = (STEP if self.blur < 2 else 5 * STEP) * (1 if key == "more" else -1)
            self._display = replace(
                self._display, blur=round(float(np.clip(self.blur + step, *BLUR_RANGE)), 2)
            )
            self._show_again()
        else:
            super()._obey(key)


def _chequer(display: Display) -> Levels:
    """Squares of 2 x 2 zones, whose contrast depends most on a usual blur. The edges mirror half a square."""
    rows, columns, _ = np.indices(display.shape)
    return np.where(((rows + 1) // 2 + (columns + 1) // 2) % 2, DIM, 1).astype(np.float32)
