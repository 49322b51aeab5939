"""The rules of the options that bl.tune() changes. They stand alone, so that such a call loads little."""

from .values import check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RULES: "dict[str, tuple[Any, ...]]" = {
    "strength": (float, 0, 1),
    "floor": (float, 0, 1),
    "spread": (float, 0, 1),
    "rise_ms": (float, 0, 10_000),
    "fall_ms": (float, 0, 10_000),
    "scene_cut": (float, 0, 1),
    "limit_ma": (float, 0.1, 100_000),
    "limit_w": (float, 0.001, 100_000),
    "boost": (float, 1, 4),
    "make_up": (float, 0, 1),
    "dither": (bool,),
    "brightness": (float, 0, 1),
}


def check_tuning(changes: "dict[str, Any]", string_v: "float | None") -> None:
    for name, value in changes.items():
        if value is not None or not name.startswith("limit_"):
            check(name, value, RULES[name])
    if changes.get("limit_w") is not None and string_v is None:
        raise ValueError("limit_w needs string_v, the LED supply's voltage. Add it, or use limit_ma.")
