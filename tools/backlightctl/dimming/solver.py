"""Finds the levels that minimise picture error plus a price on power, through the light-spread model."""

from collections.abc import Callable

import numpy as np

from backlightctl.dimming import steady
from backlightctl.dimming.cells import Cells, Lighting
from backlightctl.dimming.costs import Cost, roughness_slope, with_compensation, without_compensation
from backlightctl.dimming.display import DARKEST, Display, Floats, Picture
from backlightctl.dimming.subtitles import SubtitleGuard

COLD_STEPS = 60
WARM_STEPS = 12
DAMPING = 4.0  # Where nothing clips, a step lowers a level by about 1 / DAMPING of itself.
STEADY = 1e-3  # The price of changing a level between frames, which keeps video from flickering
# Every pixel gets this share of its own light. The mean error alone would give a star none.
LEAST_LIGHT = 0.23
# The price of a step between neighbouring zones, as a share of the price of power, and its least value.
# Without it, a zone goes off where the model says that its neighbours will do.
SMOOTHNESS, LEAST_SMOOTHNESS = 0.5, 1e-4
SMOOTHNESS_OFFSET = 0.02  # Added before levels are gamma-coded, because the curve is vertical at 0
# Power beyond what the max rule would use costs this many prices more. Small highlights are still worth it.
DEARER_THAN_MAX = 8
LONE_HIGHLIGHT = 3  # Zones' worth of power that is never dearer: the max rule starves a lone highlight.


class Solver:
    """Solves one colour of the backlight, frame after frame. `most_power` gives the highest mean level."""

    def __init__(
        self, display: Display, compensated: bool, price: float, most_power: Callable[[], float]
    ) -> None:
        self._display = display
        self._compensated = compensated
        self._price = price
        self._most_power = most_power
        self._smoothness = smoothness(price) if compensated else 0.0
        self._size: tuple[int, ...] = ()
        self._last: steady.Lit

    def __call__(self, picture: Picture) -> Floats:
        display = self._display
        cells = Cells.of(picture, display)
        cost = (with_compensation if self._compensated else without_compensation)(cells, display)
        resized = picture.shape != self._size
        if resized:
            self._size, self._lighting = picture.shape, Lighting(display, cells)
        need = (cells.top / 255) ** display.gamma
        by_zone = need.reshape(display.rows, -1, display.columns, need.shape[1] // display.columns)
        plain = by_zone.max(axis=(1, 3))  # The max rule
        floor = self._floor(need, by_zone.min(axis=(1, 3)))
        cut = resized or steady.is_cut(self._last.cells, cells)
        if cut:
            self._budgets, self._guard = Budgets(), SubtitleGuard(self._lighting)
        self._budgets.limits = [(self._most_power() * plain.size, 1)]
        if self._compensated:
            thrifty = max(float(plain.sum()), LONE_HIGHLIGHT)
            self._budgets.limits.append((thrifty, DEARER_THAN_MAX * self._price))
        if cut:
            levels = self._best = self._descend(cost, plain, floor, COLD_STEPS, 0)
        else:
            self._best = self._descend(cost, self._best, floor, WARM_STEPS, STEADY)
            levels = steady.hold_total(self._last, steady.Lit(cells, floor, self._best))
            if not self._compensated:
                levels = self._guard.hold(self._last, steady.Lit(cells, floor, levels))
        self._last = steady.Lit(cells, floor, levels)
        return levels

    def _floor(self, need: Floats, throughout: Floats) -> Floats:
        """The least levels. Zones that an area fills serve it alone, so that black beside it stays dark."""
        own = 2 * LEAST_LIGHT * throughout  # Half of their light is left at the area's edge.
        lacking = np.maximum(LEAST_LIGHT * need - self._lighting.light(own), 0)
        return np.minimum(own + self._lighting.levels_for(lacking), 1)

    def _descend(self, cost: Cost, start: Floats, floor: Floats, steps: int, inertia: float) -> Floats:
        """Projected gradient descent with Nesterov's momentum, and a step size for each zone."""
        lighting, price = self._lighting, self._price
        exponent = 1 / self._display.gamma
        levels = ahead = _limit(start, floor)
        held = np.zeros_like(lighting.areas)
        for step in range(steps):
            light = np.maximum(lighting.light(ahead), DARKEST)
            coded = light**exponent
            rate = exponent * coded / light
            slope, curvature = cost(coded)
            weights = rate * lighting.areas
            gradient = lighting.gather(slope * weights) + price + inertia * (ahead - start)
            # Curvature relaxes slowly: a cell that has just stopped clipping must not leap straight back.
            held = np.maximum(curvature, 0.8 * held)
            stiffness = lighting.gather(held * rate * weights) + inertia + DAMPING * price / (ahead + 0.01)
            if self._smoothness:
                lifted = ahead + SMOOTHNESS_OFFSET
                coded = lifted**exponent
                rate = exponent * coded / lifted
                gradient += rate * roughness_slope(coded, self._smoothness, self._smoothness)
                stiffness += 16 * self._smoothness * rate * rate  # That of a chessboard, the roughest pattern
            moved = self._budgets.afford(ahead - gradient / stiffness, stiffness, floor)
            ahead = _limit(moved + step / (step + 3) * (moved - levels), floor)
            levels = moved
        return levels


class Budgets:
    """Holds the levels' sum within budgets, by a surcharge on power. Each is (sum, highest surcharge)."""

    def __init__(self) -> None:
        self.limits: list[tuple[float, float]] = []
        self._surcharge = 0.0

    def afford(self, wanted: Floats, stiffness: Floats, floor: Floats) -> Floats:
        """The levels after the surcharge, which each call improves by one step of Newton's method."""
        levels = _limit(wanted - self._surcharge / stiffness, floor)
        # Zones at a bound count a little, since they may leave it.
        give = float((np.where((floor < levels) & (levels < 1), 1, 0.05) / stiffness).sum())
        total = float(levels.sum())
        steps = (min(self._surcharge + (total - budget) / give, most) for budget, most in self.limits)
        self._surcharge = max(0, *steps)
        return _limit(wanted - self._surcharge / stiffness, floor)


def smoothness(price: float) -> float:
    return max(SMOOTHNESS * price, LEAST_SMOOTHNESS)


def _limit(levels: Floats, floor: Floats) -> Floats:
    return np.minimum(np.maximum(levels, floor), 1)  # On so few numbers, np.clip takes twice as long.
