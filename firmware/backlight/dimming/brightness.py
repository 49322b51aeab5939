"""The master brightness, its fades, and what a main board, heat and faults take off it."""

import time

from micropython import const

from ..arguments import check_number

_ONE = const(32768)
NO_DERATING = const(1024)
NO_DIMMING = const(4096)
_ROOT_ONE = const(1 << 14)
_MAX_FADE_MS = 60_000.0  # With 14-bit roots, this keeps a step of a fade within small ints.


class Brightness:
    def __init__(self, wanted: float) -> None:
        self.derating = NO_DERATING  # The share that heat leaves
        self.dimming = NO_DIMMING  # The share that a main board's PWM leaves
        self.halved = False  # For a fault with no known cause
        self.changed = True  # The pipelines have yet to take in duty().
        self._now = 0
        self.fade(wanted, 0)

    def fade(self, wanted: float, ms: int) -> None:
        """The eye sees about the cube root of light, so that is what moves evenly."""
        check_number("brightness", wanted, 0.0, 1.0)
        check_number("ms", ms, 0, _MAX_FADE_MS)
        self.fade_ms = 0  # This ends any earlier fade, so a frame that cuts in below changes nothing.
        self.wanted = float(wanted)
        self._goal = round(wanted * _ONE)
        self._root_from = int((self._now / _ONE) ** (1 / 3) * _ROOT_ONE)
        self._root_span = int(wanted ** (1 / 3) * _ROOT_ONE) - self._root_from
        self._began = time.ticks_ms()
        self._now = self._now if int(ms) else self._goal
        self.fade_ms = int(ms)
        self.changed = True

    def step_fade(self) -> None:
        if not self.fade_ms:
            return
        elapsed = time.ticks_diff(time.ticks_ms(), self._began)
        self.changed = True
        if 0 <= elapsed < self.fade_ms:
            root = self._root_from + self._root_span * elapsed // self.fade_ms
            self._now = (root * root >> 13) * root >> 14
        else:
            self._now = self._goal
            self.fade_ms = 0

    def derate(self, derating: int) -> None:
        self.derating = derating
        self.changed = True

    def dim(self, dimming: int) -> None:
        self.dimming = dimming
        self.changed = True

    def note_taken_in(self) -> None:
        self.changed = self.fade_ms != 0

    def halve(self, halved: bool) -> None:
        self.halved = halved
        self.changed = True

    def duty(self, boost_256ths: int) -> int:
        """The duty of a full zone, in 32768ths. A boost cannot win back what heat or a fault took off."""
        wanted = self._now * self.dimming // NO_DIMMING
        return min(wanted * boost_256ths >> 8, _ONE) * self.derating // (NO_DERATING << self.halved)
