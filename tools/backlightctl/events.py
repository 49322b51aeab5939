"""What a user can make happen to a simulated board, and the options that ask for it."""

import argparse
import math
from pathlib import Path

from backlight.config import Board

from backlightctl.errors import UserError

Event = list[object]  # Its time in ms, the name of a method of the simulator's injector, and its arguments

HELP = """\
events:
  open CHIP STRING    short CHIP STRING    heat CELSIUS    supply off|on    heal
  bl_on 0|1           bl_pwm DUTY [HZ]     tv HEX_BYTES    pin NUMBER 0..1  ctrl-c"""
_NEEDS = {"heat": "ntc", "bl_on": "bl_on", "bl_pwm": "bl_pwm", "tv": "in_cs"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--run", dest="program", metavar="FILE", type=Path, help="your own program, as the board's main.py")
    add(
        "--at",
        nargs=2,
        action="append",
        default=[],
        metavar=("SECONDS", "EVENT"),
        help='make this happen, such as --at 2 "open 0 4"',
    )
    parser.epilog = f"{parser.epilog}\n\n{HELP}"


def planned(args: argparse.Namespace, board: Board) -> list[Event]:
    return [parse(text, board, seconds) for seconds, text in args.at]


def parse(text: str, board: Board, seconds: str = "0") -> Event:
    kind, *words = text.split() or [""]
    if kind in _NEEDS and getattr(board, _NEEDS[kind]) is None:
        raise UserError(f"{kind} needs `{_NEEDS[kind]}` in the board file, and {board.name} has none.")
    try:
        return [1000 * _number(seconds, 0, 86_400), *_call(kind, words, board)]
    except ValueError as error:
        raise UserError(f"The event {text!r} cannot happen: {error}.\n{HELP}") from None


def _call(kind: str, words: list[str], board: Board) -> list[object]:
    match kind, *words:
        case "open" | "short", chip, string:
            if int(string) not in board.part.strings:
                raise ValueError(f"the {board.part.name} has the strings {board.part.strings}")
            return [f"{kind}_string", int(_number(chip, 0, board.chips - 1)), int(string)]
        case "heat", celsius:
            return ["temperature", _number(celsius, -60, 250)]
        case "supply", "off" | "on" as position:
            return ["led_supply", position == "on"]
        case "bl_on", "0" | "1" as level:
            return ["bl_on", int(level)]
        case "bl_pwm", duty, *rest if len(rest) < 2:
            return ["bl_pwm", _number(duty, 0, 1), _number(rest[0], 100, 25_000) if rest else 1000]
        case "tv", _, *_:
            return ["tv_frame", list(bytes.fromhex("".join(words)))]
        case "pin", number, value:
            return ["pin", int(number), _number(value, 0, 1)]
        case ("heal" | "ctrl-c",):
            return [kind.replace("-", "_")]
    raise ValueError("it is none of these")


def _number(word: str, lowest: float, highest: float) -> float:
    number = float(word)
    if math.isnan(number) or not lowest <= number <= highest:
        raise ValueError(f"{word} is outside {lowest} to {highest}")
    return number
