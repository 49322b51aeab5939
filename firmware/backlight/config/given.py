"""Puts each option on the board: as the file gives it, checked by itself, or its default."""

from ..hardware import ports
from ..parts import Part
from ..parts.table import PARTS
from .options import FEATURES, OPTIONS, REQUIRED
from .port_rules import BUS_PINS, PINS
from .values import check, listed, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .figures import Figures

BORROWED = True

_SYNC_PINS = {"mcu": ("phi", "gsc"), "video": ("phi",)}
_INSTEAD = {
    "short_delay_us": ' Its SCCDLY has no stated times: set it, 0 to 3, with registers = {"SCCDLY": 3}.'
}


def fill_in(board: "Figures", given: "dict[str, Any]") -> None:
    refuse_unknown(given, OPTIONS, "an option (start a name of your own with _)")
    _refuse_missing(given)
    for name, (default, rule) in OPTIONS.items():
        value = given.get(name, default)
        if value is not default:
            _check_option(name, value, rule)
        setattr(board, name, value)
    board.part = part = _part(given["part"])
    board.mcu = ports.get(board.port)
    board.warnings = []
    board.colours = 3 if board.rgb else 1
    for name, feature in FEATURES.items():
        if name in given:
            part.require(feature, name, _INSTEAD.get(name, ""))
    if board.chips > part.max_chips:
        raise ValueError(f"chips={board.chips} is too many. One bus takes {part.max_chips} {part.name}.")


def _check_option(name: str, value: object, rule: "tuple[Any, ...]") -> None:
    try:
        check(name, value, rule)
    except ValueError:
        if name not in PINS:
            raise
        # The rule's range is that of the largest MCU, so it would offer pins that this one lacks.
        raise ValueError(f"{name}={value!r} is not a pin. Write its GPIO number alone, such as 4.") from None


def _part(name: str) -> Part:
    return Part(name, **PARTS[name])


def _refuse_missing(given: "dict[str, Any]") -> None:
    needed = [name for name in sorted(OPTIONS) if OPTIONS[name][0] is REQUIRED]
    part = _part(given["part"]) if str(given.get("part")) in PARTS else None
    if part:
        needed += [part.resistor[0]] + list(BUS_PINS[part.bus])
    needed += _SYNC_PINS.get(str(given.get("sync", "mcu")), ())
    if given.get("uart_rx") is not None or given.get("uart_tx") is not None:
        needed += ["uart_rx", "uart_tx"]
    missing = [name for name in needed if given.get(name) is None]
    if len(missing) == 1:
        raise ValueError(f"{missing[0]} is missing. Add a line `{missing[0]} = ...`.")
    if missing:
        more = "" if part else " The part also needs its bus pins and its resistor."
        raise ValueError(f"{listed(missing)} are missing. Add a line for each.{more}")
