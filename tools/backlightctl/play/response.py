"""What a board does to filtered levels, so that pixels can be made for the light that really comes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from backlightctl.dimming.display import Levels

KNEE = 0.5  # The board boosts the part of a level above this.


@dataclass(frozen=True)
class Response:
    """Light 1 is the board's white. Brightness, derating and gains set that white, and are not undone."""

    load: tuple[float, ...] = (0.0,)  # For each colour, its draw at full level, as a share of the power limit
    boost: float = 1.0
    dead: tuple[int, ...] = ()  # The levels that give no light
    out: tuple[int, ...] = ()  # Those of them that the neighbours make up for
    make_up: float = 0.0

    @classmethod
    def of(cls, info: dict[str, Any]) -> "Response":
        reported = info["response"]
        load = tuple(thousandths / 1000 for thousandths in reported["load"])
        dead, out = tuple(reported["dead"]), tuple(reported["out"])
        return cls(load, reported["boost"] / 1000, dead, out, reported["make_up"])

    @property
    def most_power(self) -> float:
        """The highest mean level within the limit. Colours share theirs, so each is left free."""
        return 1 / max(self.load[0], 1) if len(self.load) == 1 else 1

    def light(self, levels: Levels) -> Levels:
        """The light of these levels, after make-up for dead zones, the limit and the boost."""
        numbers = np.arange(levels.size).reshape(levels.shape)
        live = ~np.isin(numbers, self.dead)
        lost = np.pad(levels * np.isin(numbers, self.out), ((1, 1), (1, 1), (0, 0)))
        beside = lost[:-2, 1:-1] + lost[2:, 1:-1] + lost[1:-1, :-2] + lost[1:-1, 2:]
        light = np.minimum(levels + self.make_up * beside, 1) * live
        weights = np.array(self.load) / np.maximum(live.sum(axis=(0, 1)), 1)
        load = float((light * weights).sum())
        if load > 1:
            return np.asarray(light / load, np.float32)
        highlights = np.maximum(light - KNEE, 0)
        affordable = (1 - load) / max(float((highlights * weights).sum()), 1e-9)
        return np.asarray(light + highlights * min((self.boost - 1) / (1 - KNEE), affordable), np.float32)
