"""Turn luminance readings, one per zone, into uniformity gains.

The file holds a grid like the panel, or zone,value rows. The gains are printed as a CSV grid.
They allow for the light that a zone gets from its neighbours. A dead zone is named and left out.

examples:
  backlightctl calibrate readings.csv --board my_board.py
  backlightctl calibrate readings.csv --board my_board.py --port /dev/ttyACM0
  backlightctl calibrate one_zone_at_a_time.csv --board my_board.py --blur 0
  backlightctl calibrate second_pass.csv --board my_board.py --port /dev/ttyACM0 --refine
"""

import argparse
import sys
from pathlib import Path

from backlight.config import EMPTY, Board

from backlightctl import boards
from backlightctl.calibration import gains, readings, spill
from backlightctl.commands.options import number
from backlightctl.errors import UserError
from backlightctl.link import saved_settings
from backlightctl.link.remote import Remote, RemoteError

SAME_GAIN = 0.002  # The board keeps gains in fixed point.
MOST_BLUR = 2  # Under a wider one, the readings say next to nothing about single zones.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("readings", metavar="READINGS.csv", type=Path)
    add("--board", required=True, help="a shipped board's name, or a board file")
    add("--port", help="store the gains on the board that has this serial port")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, for a file that could have either")
    add(
        "--blur",
        type=number(0, MOST_BLUR),
        help="the spread of a zone's light, in zone pitches; 0 if each zone was measured alone "
        "(default: judged from the readings)",
    )
    taken = parser.add_mutually_exclusive_group()
    taken.add_argument(
        "--refine", action="store_true", help="the readings were taken with the board's gains on"
    )
    taken.add_argument(
        "--replace", action="store_true", help="they were taken without: drop the board's gains"
    )


def run(args: argparse.Namespace) -> None:
    if args.refine and not args.port:
        raise UserError("--refine builds on the gains that the board has now, so it needs --port.")
    board = boards.load(args.board)
    empty = _empty_zones(board)
    measured = readings.load(args.readings, board.columns, board.rows, args.decimal, empty)
    gains.check(measured, empty)
    light, blur = spill.own_light(measured, board.columns, empty, args.blur)
    result = gains.from_readings(light, empty)  # Refuses what is implausible before the board is disturbed
    if args.port:
        with Remote(args.port) as remote:
            try:
                result = _store(remote, args, board, light)
            finally:
                remote.resume()
    for row in range(board.rows):
        print(",".join(f"{gain:.4f}" for gain in result[row * board.columns : (row + 1) * board.columns]))
    if args.blur is None:
        _tell(
            f"The readings seem to hold light from the neighbours (--blur {blur:g}). "
            "If each zone was measured alone, add --blur 0."
            if blur
            else "The readings seem to hold no light from the neighbours. If they do, add --blur 0.65."
        )
    if dead := gains.dead_zones(light, empty):
        _tell(f"Left out as dead: zone {', '.join(map(str, dead))} (counting from 0).")
    wired = [gain for zone, gain in enumerate(result) if zone not in empty]
    _tell(f"The gains take {1 - sum(wired) / len(wired):.1%} off the mean level.")
    _tell("They are saved on the board." if args.port else "Add --port to store them on the board.")


def _empty_zones(board: Board) -> set[int]:
    wired = {level // board.colours for level, string in enumerate(board.wiring) if string != EMPTY}
    return set(range(board.columns * board.rows)) - wired


def _store(remote: Remote, args: argparse.Namespace, board: Board, light: list[float]) -> list[float]:
    """Save the gains on the board, and return them."""
    old = _present_gains(remote, board)
    if args.refine:
        light = [own / gain if gain else 0.0 for own, gain in zip(light, old, strict=True)]
    new = gains.from_readings(light, _empty_zones(board))
    # The file cannot tell whether the old gains were on, and a wrong guess spoils every zone.
    if not (args.refine or args.replace or _same(old, new) or _same(old, [1.0] * len(old))):
        raise UserError(
            "The board has gains already. If the readings were taken with them on, add --refine. "
            "If they were taken without, add --replace. Nothing was changed."
        )
    per_level = [round(gain, 4) for gain in new for _ in range(board.colours)]
    try:
        print(saved_settings.replace_gains(remote, per_level), end="", file=sys.stderr)
    except RemoteError as reason:
        raise UserError(
            f"The board refused its settings with the new gains: {reason}. Nothing was changed. "
            "If its saved settings no longer fit, bl.save() at its prompt replaces them."
        ) from None
    # This call also unloads the code that judged the file, which a small heap has no room to keep.
    remote.exec(f"bl.set_gains({per_level!r})")
    return new


def _present_gains(remote: Remote, board: Board) -> list[float]:
    """Return one gain per zone, after checking that this is the board that was measured."""
    if not remote.eval("bool(globals().get('bl'))"):
        raise UserError(
            f"The backlight on {remote.port} is not running. `backlightctl repl` and Ctrl-D show why; "
            "a new board needs `backlightctl deploy`."
        )
    shape = remote.eval("(bl.board.columns, bl.board.rows, bl.board.colours)")
    if shape != (board.columns, board.rows, board.colours):
        raise UserError(
            f"The board on {remote.port} has {shape[0]} x {shape[1]}{' RGB' * (shape[2] > 1)} zones, "
            f"so it is not {board.name}. Check --board and --port. Nothing was changed."
        )
    per_level = remote.eval("list(bl.gains())")
    return [max(per_level[at : at + board.colours]) for at in range(0, len(per_level), board.colours)]


def _same(first: list[float], second: list[float]) -> bool:
    return all(abs(a - b) < SAME_GAIN for a, b in zip(first, second, strict=True))


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
