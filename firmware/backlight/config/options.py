"""Every option of a board file, with its default and its values. docs/board-file.md explains them."""

from ..hardware.ports import NAMES
from ..parts import PARTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

REQUIRED = ...
PINS = (
    "sda scl sck mosi miso csb en fltb phi gsc pwm supply_en phi_sense ntc uart_rx uart_tx"
).split()  # fmt: skip

_SHARE = (float, 0, 1)
_EDGE = ("rising", "falling")
_SEQUENCE = (list, tuple)

# name: (default, rule). A rule is the choices, a number's type and range, or types that rules.py looks into.
OPTIONS: "dict[str, tuple[Any, tuple[Any, ...]]]" = {
    "name": ("board", (str,)),
    "port": (REQUIRED, NAMES),
    "part": (REQUIRED, tuple(sorted(PARTS))),
    "chips": (1, (int, 1, 1000)),
    "addresses": (None, _SEQUENCE),
    "columns": (REQUIRED, (int, 1, 256)),
    "rows": (REQUIRED, (int, 1, 256)),
    "zone_map": ("rows", (str, list, tuple)),
    "rgb": (False, (bool,)),
    "white_point": (None, _SEQUENCE),
    "bus_hz": (None, (int, 50_000, 20_000_000)),
    "baud": (115_200, (int, 9600, 3_000_000)),
    "sense_ohm": (None, (float, 0.01, 1000)),
    "iled_kohm": (None, (float, 0.01, 1000)),
    "led_max_ma": (REQUIRED, (float, 0.1, 10_000)),
    "current_ma": (REQUIRED, (int, float, list, tuple)),
    "foldback": (False, (bool,)),
    "short_delay_us": (256, (int, 1, 100_000)),
    "sync": ("mcu", ("mcu", "video", "internal", "pwm")),
    "frame_hz": (120, (int, 40, 10_000)),
    "pwm_hz": (None, (int, 40, 50_000)),
    "video_lines": (None, (int, 100, 8191)),
    "phi_edge": ("rising", _EDGE),
    "gsc_edge": ("rising", _EDGE),
    "sync_detect": (True, (bool,)),
    "oscillator_mhz": (20, (int, 1, 100)),
    "i2c_timeout": (True, (bool,)),
    "pwm_input": (None, ("gate", "bank")),
    "gate": (1.0, (float, 0.005, 1)),
    "gate_hz": (200, (int, 20, 50_000)),
    "phase": ("spread", ("spread", "scan", "none")),
    "scan_offset": (0.5, _SHARE),
    "scan_duty": (0.3, (float, 0.01, 1)),
    "pwm_mode": ("forward", ("forward", "center", "reverse", "inverse")),
    "intensity": (1.0, (float, 0.004, 1)),
    "supply_map": (None, _SEQUENCE),
    "chained": ((), _SEQUENCE),
    "dividers": ({}, (dict,)),
    "string_v": (None, (float, 1, 1000)),
    "chip_derating": (None, _SEQUENCE),
    "ntc_ohm": (10_000, (float, 100, 1_000_000)),
    "ntc_beta": (3950, (float, 1000, 10_000)),
    "ntc_series_ohm": (10_000, (float, 100, 1_000_000)),
    "temperature": (None, (object,)),
    "derate_c": (60, (int, 0, 140)),
    "cutoff_c": (85, (int, 20, 145)),
    "strength": (1.0, _SHARE),
    "floor": (0.0, _SHARE),
    "spread": (0.0, _SHARE),
    "rise_ms": (0, (float, 0, 10_000)),
    "fall_ms": (0, (float, 0, 10_000)),
    "scene_cut": (0.3, _SHARE),
    "limit_ma": (None, (float, 0.1, 100_000)),
    "limit_w": (None, (float, 0.001, 100_000)),
    "boost": (1.0, (float, 1, 4)),
    "make_up": (0.25, _SHARE),
    "dither": (False, (bool,)),
    "brightness": (1.0, _SHARE),
    "start_level": (0, (int, 0, 65535)),
    "protocol": ("native", ("native", "adalight", "tpm2")),
    "idle": ("hold", ("hold", "fade", "dark")),
    "idle_ms": (5000, (int, 100, 3_600_000)),
    "idle_level": (0, (int, 0, 65535)),
    "gamma": (2.2, (float, 1, 4)),
    "watchdog_ms": (None, (int, 500, 8000)),
    "registers": ({}, (dict,)),
    "assume": ({}, (dict,)),
}
for _pin in PINS:
    OPTIONS[_pin] = (None, (int, 0, 48))

# Options that not every part has.
FEATURES = {
    "foldback": "fold-back",
    "short_delay_us": "short-circuit delay",
    "gsc_edge": "GSC polarity",
    "i2c_timeout": "I2C timeout",
    "pwm_mode": "choice of PWM mode",
    "chip_derating": "thermal derating",
}


def check(name: str, value: "Any", rule: "tuple[Any, ...]") -> None:
    if isinstance(rule[0], str):
        if value not in rule:
            raise ValueError(f"{name}={value!r} is not known. Use one of: {', '.join(rule)}.")
    elif isinstance(rule[-1], type):
        if not isinstance(value, rule):
            kinds = "True or False" if rule[0] is bool else "a " + " or ".join(kind.__name__ for kind in rule)
            raise ValueError(f"{name}={value!r} has the wrong type. Use {kinds}.")
    elif type(value) not in (int, rule[0]) or not rule[1] <= value <= rule[2]:
        kind = "a whole number" if rule[0] is int else "a number"
        raise ValueError(f"{name}={value!r} is not allowed. Use {kind} from {rule[1]} to {rule[2]}.")


def check_each(name: str, values: "Any", lengths: "tuple[int, ...]", rule: "tuple[Any, ...]") -> None:
    if not isinstance(values, _SEQUENCE) or len(values) not in lengths:
        raise ValueError(f"{name} must be a list of {' or '.join(str(length) for length in lengths)} values.")
    for index, value in enumerate(values):
        check(f"{name}[{index}]", value, rule)


def refuse_unknown(given: "Any", known: "Any", what: str) -> None:
    for name in given:
        if name not in known:
            pairs = _letter_pairs(str(name).lower())
            nearest = min(
                known, key=lambda other: len(pairs ^ _letter_pairs(other)) / (len(other) + len(pairs))
            )
            raise ValueError(f"{name} is not {what}. Did you mean {nearest}?")


def _letter_pairs(word: str) -> "set[str]":
    word = f" {word} "
    return {word[at : at + 2] for at in range(len(word) - 1)} | set(word)
