"""Finds the levels that minimise picture error plus a price on power, through the light-spread model."""

import numpy as np

from backlightctl.picture.costs import Cost, MakeCost
from backlightctl.picture.display import DARKEST, Display, Floats, Picture, spread
from backlightctl.picture.tiles import Tiles, brightest_rows

CELLS_PER_ZONE = 6  # Along each axis
MOST_CELLS = 256  # Very fine grids get fewer cells per zone, down to two.
ROWS_PER_CELL = 5  # A taller picture is pooled down to about this, for speed.
COLD_STEPS = 80
WARM_STEPS = 12
SCENE_CUT = 0.1  # The mean change of the cells' maxima, of full scale, past which the last frame is no help
DAMPING = 4.0  # Where nothing clips, a step lowers a level by about 1 / DAMPING of itself.
STEADY = 1e-3  # The price of changing a level between frames, which keeps video from flickering


class Solver:
    """Solves one colour of the backlight, frame after frame."""

    def __init__(self, display: Display, make_cost: MakeCost, power_weight: float) -> None:
        self._display = display
        self._make_cost = make_cost
        self._power_weight = power_weight
        self._size: tuple[int, ...] = ()
        self._top = self._levels = np.zeros(0, np.float32)

    def __call__(self, picture: Picture) -> Floats:
        display = self._display
        rows, columns = _cell_count(display.rows), _cell_count(display.columns)
        whole = Tiles(picture, rows, columns)
        cells = Tiles(brightest_rows(whole.picture, rows * ROWS_PER_CELL), rows, columns)
        top = cells.maximum().astype(np.float32)
        cost = self._make_cost(cells, top, whole.thinned(3), display)
        if picture.shape != self._size:
            self._lay_out(cells)
        if picture.shape == self._size and np.abs(top - self._top).mean() < SCENE_CUT * 255:
            self._levels = self._descend(cost, self._levels, WARM_STEPS, STEADY)
        else:
            brightest = top.reshape(display.rows, -1, display.columns, top.shape[1] // display.columns)
            start = (brightest.max(axis=(1, 3)) / 255) ** display.gamma
            self._levels = self._descend(cost, start, COLD_STEPS, 0)
        self._size, self._top = picture.shape, top
        return self._levels

    def _lay_out(self, cells: Tiles) -> None:
        display = self._display
        y, x = cells.centres()
        self._down = spread(y, display.rows, display.blur)
        self._across = spread(x, display.columns, display.blur)
        self._areas = cells.sizes * (display.rows * display.columns / float(cells.sizes.sum()))

    def _descend(self, cost: Cost, start: Floats, steps: int, steady: float) -> Floats:
        """Projected gradient descent with Nesterov's momentum, and a step size for each zone."""
        down, across, price = self._down, self._across, self._power_weight
        exponent = 1 / self._display.gamma
        levels = ahead = start
        held = np.zeros_like(self._areas)
        for step in range(steps):
            light = np.maximum(down @ ahead @ across.T, DARKEST)
            coded = light**exponent
            rate = exponent * coded / light
            slope, curvature = cost(coded)
            weights = rate * self._areas
            gradient = down.T @ (slope * weights) @ across + price + steady * (ahead - start)
            # Curvature relaxes slowly: a cell that has just stopped clipping must not leap straight back.
            held = np.maximum(curvature, 0.8 * held)
            stiffness = down.T @ (held * rate * weights) @ across
            moved = _limit(ahead - gradient / (stiffness + steady + DAMPING * price / (ahead + 0.01)))
            ahead = _limit(moved + step / (step + 3) * (moved - levels))
            levels = moved
        return levels


def _limit(levels: Floats) -> Floats:
    return np.minimum(np.maximum(levels, 0), 1)  # On so few numbers, np.clip takes twice as long.


def _cell_count(zones: int) -> int:
    return zones * max(2, min(CELLS_PER_ZONE, MOST_CELLS // zones))
