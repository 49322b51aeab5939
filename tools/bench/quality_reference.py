"""The yardstick for `optimal`: the same objective on every pixel, converged by L-BFGS-B, with no floor."""

import numpy as np
from backlightctl.dimming import costs, methods, solver
from backlightctl.dimming.display import DARKEST, Display, Floats, Levels, Picture, spread
from numpy.typing import NDArray
from scipy.optimize import minimize


def converge(picture: Picture, display: Display, power_weight: float, start: Levels | None = None) -> Levels:
    height, width, _ = picture.shape
    down = spread((np.arange(height) + 0.5) / height, display.rows, display.blur).astype(float)
    across = spread((np.arange(width) + 0.5) / width, display.columns, display.blur).astype(float)
    channels = np.moveaxis(picture, 2, 0).reshape(3, -1) / 255
    brightest, darkest = channels.max(axis=0), channels.min(axis=0)
    scale = display.rows * display.columns / power_weight  # Makes the gradient of the power term 1.
    risk = (costs.MISPLACED * display.blur) ** 2 * (channels**2).sum(axis=0).reshape(height, width)
    risk_down = (risk[1:] + risk[:-1]) / 2 * (height / display.rows) ** 2
    risk_across = (risk[:, 1:] + risk[:, :-1]) / 2 * (width / display.columns) ** 2
    smoothness = solver.smoothness(power_weight) / power_weight

    def objective(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        light = np.maximum(down @ flat.reshape(display.rows, -1) @ across.T, DARKEST).ravel()
        coded = light ** (1 / display.gamma)
        wrong = np.flatnonzero((brightest > coded) | (darkest < display.black * coded))
        codes, limit = channels.take(wrong, axis=1), coded[wrong]
        clipped = np.maximum(codes - limit, 0)
        lifted = np.maximum(display.black * limit - codes, 0)
        slope = np.zeros_like(light)
        slope[wrong] = 2 * (display.black * lifted - clipped).sum(axis=0)
        misplaced, pull = _roughness(np.log(coded + costs.DIM).reshape(height, width), risk_down, risk_across)
        slope = (slope + pull / (coded + costs.DIM)) * coded / light / display.gamma
        gradient = (down.T @ slope.reshape(height, width) @ across).ravel() * scale / picture.size
        error = (np.vdot(clipped, clipped) + np.vdot(lifted, lifted) + misplaced) * scale / picture.size
        raised = flat + solver.SMOOTHNESS_OFFSET
        zones = raised ** (1 / display.gamma)
        steps, pull = _roughness(zones.reshape(display.rows, -1), smoothness, smoothness)
        return error + steps + flat.sum(), gradient + pull * zones / raised / display.gamma + 1

    if start is None:
        start = methods.create("max", display)(picture)
    result = minimize(
        objective,
        start.ravel().astype(float),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 1)] * start.size,
        options={"maxiter": 2000, "ftol": 1e-8, "maxcor": 20},
    )
    if result.status == 1:
        raise RuntimeError(f"L-BFGS-B did not converge: {result.message}")
    return np.asarray(result.x, np.float32).reshape(display.shape)


def _roughness(values: Floats, down: Floats | float, across: Floats | float) -> tuple[float, Floats]:
    slope = costs.roughness_slope(values, down, across)
    return float(np.vdot(values, slope)) / 2, slope.ravel()  # True of any sum of squares
