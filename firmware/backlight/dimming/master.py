"""Master brightness, its fades, and what heat and faults take off it."""

import time

from ..chips.sender import ONE

FULL = 1024  # `derating` with nothing taken off
_ROOT_ONE = 1 << 14
_MAX_FADE_MS = 60_000  # With 14-bit roots, this keeps a step within small ints.


class Master:
    """`changed` is set until the pipelines have taken the new value, and all through a fade."""

    def __init__(self, brightness: float) -> None:
        self.derating = FULL
        self.cautious = False
        self.now = 0
        self.fade(brightness, 0)

    def fade(self, brightness: float, ms: int) -> None:
        """The eye sees about the cube root of light, so that is what moves evenly."""
        if type(brightness) not in (int, float) or not 0 <= brightness <= 1:
            raise ValueError(f"brightness={brightness!r} is not allowed. Use a number from 0.0 to 1.0.")
        if type(ms) not in (int, float) or not 0 <= ms <= _MAX_FADE_MS:
            raise ValueError(f"ms={ms!r} is not allowed. Use 0 to {_MAX_FADE_MS}.")
        self.fade_ms = 0  # A frame may cut in from here on.
        self.brightness = float(brightness)
        self._goal = round(brightness * ONE)
        self._root_from = int((self.now / ONE) ** (1 / 3) * _ROOT_ONE)
        self._root_span = int(brightness ** (1 / 3) * _ROOT_ONE) - self._root_from
        self._began = time.ticks_ms()
        self.now = self.now if int(ms) else self._goal
        self.fade_ms = int(ms)
        self.changed = True

    def step_fade(self) -> None:
        elapsed = time.ticks_diff(time.ticks_ms(), self._began)
        self.changed = True
        if 0 <= elapsed < self.fade_ms:
            root = self._root_from + self._root_span * elapsed // self.fade_ms
            self.now = (root * root >> 13) * root >> 14
        else:
            self.now = self._goal
            self.fade_ms = 0

    def derate(self, derating: int) -> None:
        self.derating = derating
        self.changed = True

    def be_cautious(self, cautious: bool) -> None:
        self.cautious = cautious
        self.changed = True

    def duty(self, boost_256ths: int) -> int:
        """The duty of a full zone, as a fraction of ONE. Boost cannot win back what was taken off."""
        return min(self.now * boost_256ths >> 8, ONE) * self.derating // (2 * FULL if self.cautious else FULL)
