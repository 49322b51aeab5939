"""Turns the light of each zone into a gain. A gain can only dim, so all are brought down to the dimmest."""

import statistics
from collections.abc import Collection, Sequence

from backlightctl.errors import UserError

# Further than this from the median is not the spread of LEDs: it is a dead string or a slip of the finger.
OUTLIER = 2.0


def dead_zones(readings: Sequence[float], empty: Collection[int] = ()) -> list[int]:
    """Return the zones that are too dim to match: dimming the rest to them would darken the panel."""
    median = _median(readings, empty)
    return [zone for zone, reading in enumerate(readings) if reading < median / OUTLIER and zone not in empty]


def from_readings(readings: Sequence[float], empty: Collection[int] = ()) -> list[float]:
    """Return each zone's gain, 0..1. A dead zone keeps 1, and so does an `empty` one, which reads 0."""
    check(readings, empty)
    dead = {*dead_zones(readings, empty), *empty}
    target = min(reading for zone, reading in enumerate(readings) if zone not in dead)
    return [1.0 if zone in dead else target / reading for zone, reading in enumerate(readings)]


def check(readings: Sequence[float], empty: Collection[int] = ()) -> None:
    """Refuse readings that no lit panel gives."""
    median = _median(readings, empty)
    if not median:
        raise UserError("Most of the readings are 0. Measure with all zones lit: bl.fill(65535).")
    for zone, reading in enumerate(readings):
        if reading > median * OUTLIER:
            raise UserError(
                f"Zone {zone} (counting from 0) comes to {reading:g}, over twice the median of {median:g}. "
                "Look for a typing mistake, or measure it again."
            )


def _median(readings: Sequence[float], empty: Collection[int]) -> float:
    return statistics.median_high(reading for zone, reading in enumerate(readings) if zone not in empty)
