"""Works out each zone's own light from readings that also hold the light of its neighbours.

In the display model, two thirds of the light at a zone's middle comes from other zones. Undoing that exactly
would magnify a meter's error up to 40 times. So this is a Gaussian estimate: it takes the most even strings
that explain the readings, and lets the readings tell how uneven the strings are and how good the meter is.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backlightctl.calibration.gains import OUTLIER
from backlightctl.dimming.display import Display, spread

Values = NDArray[np.float64]
Zones = NDArray[np.bool_]

# Each candidate has a cost, in log likelihood, for being unusual. A panel of few zones gives little evidence,
# and without the costs its readings would often be explained by wildly uneven strings.
_BLURS = {0: 0, 0.45: 3, 0.55: 2, Display.blur: 0, 0.75: 2, 0.85: 2, 1: 2}
_DEAD_ZONE_COST = 3

# Standard deviations, as shares of a typical zone's light
_STRING_SPREADS = {0.01: 0, 0.02: 0, 0.04: 0, 0.08: 0, 0.16: 3, 0.32: 8}
_METER_ERRORS = {0.002: 0, 0.007: 0, 0.02: 2}
_DEAD_SPREAD = 0.3  # A zone that counts as dead may still give some light.
_COMMON_SPREAD = 0.3  # Dead and empty zones pull the median reading away from a typical zone's light.

# A first estimate smooths a dead zone over, so the first round suspects every weak zone. The next ones clear.
_SUSPECT_BELOW = (0.75, 1 / OUTLIER, 1 / OUTLIER)


class _Fit(NamedTuple):
    log_likelihood: float
    light: Values


def own_light(
    readings: Sequence[float], columns: int, empty: Collection[int] = (), blur: float | None = None
) -> tuple[list[float], float]:
    """Return each zone's own light, in the readings' unit, and the blur that was taken out.

    A `blur` of 0 is for zones that were measured one at a time. None takes the blur that explains the
    readings best. A reading of 0 marks a dead zone. An `empty` zone gives no light.
    """
    values = np.array(readings, float)
    wired = ~np.isin(np.arange(len(values)), list(empty))
    typical = np.median(values[wired & (values > 0)])
    fits = {
        each: _explain(values / typical, _mixing(len(values) // columns, columns, each), wired)
        for each in (_BLURS if blur is None else (blur,))
    }
    best = max(fits, key=lambda each: fits[each].log_likelihood - _BLURS.get(each, 0))
    light = np.maximum(fits[best].light, 0) * typical * (values > 0) if best else values
    return light.tolist(), best


def _mixing(rows: int, columns: int, blur: float) -> Values:
    """The share of each zone's light (a column) that reaches the middle of each zone (a row)."""
    if not blur:
        return np.eye(rows * columns)
    down, across = (spread((np.arange(count) + 0.5) / count, count, blur) for count in (rows, columns))
    return np.kron(down, across).astype(np.float64)


def _explain(readings: Values, mixing: Values, wired: Zones) -> _Fit:
    """Find the dead zones, and the light of all zones."""
    measured = wired & (readings > 0)
    readings, mixing, live = readings[measured], mixing[measured], measured
    fit = _fit(readings, mixing, live, wired)
    for share in _SUSPECT_BELOW:
        live = measured & (fit.light >= share * np.median(fit.light[live]))
        fit = _fit(readings, mixing, live, wired)
    return _Fit(fit.log_likelihood - _DEAD_ZONE_COST * np.sum(wired & ~live), fit.light)


def _fit(readings: Values, mixing: Values, live: Zones, wired: Zones) -> _Fit:
    """The likeliest light, if the live zones are near 1 and the other wired ones near 0."""
    surprise = readings - mixing @ live
    fits = []
    for strings, meter in itertools.product(_STRING_SPREADS, _METER_ERRORS):
        spreads = np.where(live, strings, _DEAD_SPREAD) * wired
        of_light = np.diag(spreads**2) + _COMMON_SPREAD**2 * np.outer(live, live)  # Covariances
        of_readings = mixing @ of_light @ mixing.T + meter**2 * np.eye(len(readings))
        weights = np.linalg.solve(of_readings, surprise)
        log_likelihood = -(surprise @ weights + np.linalg.slogdet(of_readings)[1]) / 2
        cost = _STRING_SPREADS[strings] + _METER_ERRORS[meter]
        fits.append(_Fit(log_likelihood - cost, live + of_light @ (mixing.T @ weights)))
    return max(fits, key=lambda fit: fit.log_likelihood)
