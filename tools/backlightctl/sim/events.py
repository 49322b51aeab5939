"""What a user can make happen to a simulated board."""

import contextlib
import re
from collections.abc import Sequence

from backlight.config import Board

from backlightctl.errors import UserError

Event = list[object]  # Its time in ms, the name of a method of the simulator's injector, and its arguments
Plan = Sequence[tuple[str, str]]  # The seconds and the text of each event, as the user gave them

HELP = """\
events:
  open CHIP STRING    short CHIP STRING    heat CELSIUS    supply off|on    heal
  bl_on 0|1           bl_pwm DUTY [HZ]     tv HEX_BYTES    pin NUMBER 0..1  ctrl-c"""
_NEEDS = {"heat": "ntc", "bl_on": "bl_on", "bl_pwm": "bl_pwm", "tv": "in_cs"}


def planned(plan: Plan, board: Board) -> list[Event]:
    return [parse(text, board, seconds) for seconds, text in plan]


def parse(text: str, board: Board, seconds: str = "0") -> Event:
    kind, *words = text.split() or [""]
    if kind == "help":
        raise UserError(HELP)
    if kind in _NEEDS and getattr(board, _NEEDS[kind]) is None:
        raise UserError(f"{kind} needs `{_NEEDS[kind]}` in the board file, and {board.name} has none.")
    try:
        return [1000 * _number("SECONDS", seconds, 0, 86_400), *_call(kind, words, board)]
    except ValueError as error:
        raise UserError(f"The event {text!r} cannot happen: {error}.\n{HELP}") from None


def _call(kind: str, words: list[str], board: Board) -> list[object]:
    match kind, *words:
        case "open" | "short", chip, string:
            if string not in map(str, board.part.strings):
                raise ValueError(f"the {board.part.name} has the strings {board.part.strings}")
            return [f"{kind}_string", int(_number("CHIP", chip, 0, board.chips - 1)), int(string)]
        case "heat", celsius:
            return ["temperature", _number("CELSIUS", celsius, -60, 250)]
        case "supply", "off" | "on" as position:
            return ["led_supply", position == "on"]
        case "bl_on", "0" | "1" as level:
            return ["bl_on", int(level)]
        case "bl_pwm", duty, *rest if len(rest) < 2:
            hz = _number("HZ", rest[0], 100, 25_000) if rest else 1000
            return ["bl_pwm", _number("DUTY", duty, 0, 1), hz]
        case "tv", _, *_:
            return ["tv_frame", _hex_bytes(words)]
        case "pin", number, value:
            highest = 29 if board.port == "rp2" else 48
            return ["pin", int(_number("NUMBER", number, 0, highest)), _number("its level", value, 0, 1)]
        case ("heal" | "ctrl-c",):
            return [kind.replace("-", "_")]
    raise ValueError("it is none of these")


def _hex_bytes(words: list[str]) -> list[int]:
    """A word such as 80*16 stands for sixteen of that byte."""
    data = b""
    for word in words:
        digits, _, times = word.partition("*")
        if not re.fullmatch(r"([0-9a-fA-F]{2})+", digits):
            raise ValueError(f"{word} is not a byte in two hex digits")
        data += bytes.fromhex(digits) * int(_number("a count", times or "1", 1, 2000))
    return list(data)


def _number(name: str, word: str, lowest: float, highest: float) -> float:
    with contextlib.suppress(ValueError):
        number = float(word[:-1]) / 100 if word.endswith("%") and highest == 1 else float(word)
        if lowest <= number <= highest:
            return number
    raise ValueError(f"{name} must be a number from {lowest} to {highest}, not {word}")
