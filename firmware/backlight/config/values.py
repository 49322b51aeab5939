"""Checks one value against a rule.

A rule is a tuple: the choices, such as ("hold", "fade"); a number's type and range, such as (int, 0, 255); or
the types allowed, such as (list, tuple).
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SEQUENCE = (list, tuple)
MAX_STRINGS = 512
BUS_PINS = {"i2c": ("sda", "scl"), "spi": ("sck", "mosi", "miso", "csb")}


def check(name: str, value: "Any", rule: "tuple[Any, ...]") -> None:
    """Raises ValueError, with the fix, unless the value keeps the rule."""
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
    """The same for a list, which must have one of these lengths."""
    if not isinstance(values, SEQUENCE) or len(values) not in lengths:
        raise ValueError(f"{name} must be a list of {' or '.join(str(length) for length in lengths)} values.")
    for index, value in enumerate(values):
        check(f"{name}[{index}]", value, rule)


def listed(words: "list[str]") -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def refuse_unknown(given: "Any", known: "Any", what: str) -> None:
    """Raises ValueError for a name that is not known, and suggests the nearest."""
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
