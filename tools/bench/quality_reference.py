"""The yardstick for `optimal`: the same objective on every pixel, run to convergence by L-BFGS-B."""

import numpy as np
from backlightctl.picture import methods
from backlightctl.picture.display import DARKEST, Display, Levels, Picture, spread
from numpy.typing import NDArray
from scipy.optimize import minimize


def converge(picture: Picture, display: Display, power_weight: float, start: Levels | None = None) -> Levels:
    height, width, _ = picture.shape
    down = spread((np.arange(height) + 0.5) / height, display.rows, display.blur).astype(float)
    across = spread((np.arange(width) + 0.5) / width, display.columns, display.blur).astype(float)
    channels = np.moveaxis(picture, 2, 0).reshape(3, -1) / 255
    brightest, darkest = channels.max(axis=0), channels.min(axis=0)
    scale = display.rows * display.columns / power_weight  # Makes the gradient of the power term 1.

    def objective(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        light = np.maximum(down @ flat.reshape(display.rows, -1) @ across.T, DARKEST).ravel()
        coded = light ** (1 / display.gamma)
        wrong = np.flatnonzero((brightest > coded) | (darkest < display.black * coded))
        codes, limit = channels.take(wrong, axis=1), coded[wrong]
        clipped = np.maximum(codes - limit, 0)
        lifted = np.maximum(display.black * limit - codes, 0)
        slope = np.zeros_like(light)
        slope[wrong] = (
            2 * (display.black * lifted - clipped).sum(axis=0) * limit / light[wrong] / display.gamma
        )
        gradient = down.T @ slope.reshape(height, width) @ across
        error = np.vdot(clipped, clipped) + np.vdot(lifted, lifted)
        return error * scale / picture.size + flat.sum(), gradient.ravel() * scale / picture.size + 1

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
