"""`backlightctl calibrate`."""

import sys
from pathlib import Path

import click
from backlight.config import EMPTY, Board

from backlightctl import boards
from backlightctl.calibration import gains, readings, spill
from backlightctl.commands.options import Number
from backlightctl.errors import UserError
from backlightctl.link import saved_settings
from backlightctl.link.remote import Remote, RemoteError

SAME_GAIN = 0.002  # The board keeps gains in fixed point.
MOST_BLUR = 2  # Under a wider one, the readings say next to nothing about single zones.


@click.command()
@click.argument("file", metavar="READINGS.csv", type=Path)
@click.option(
    "--board", "board_file", metavar="BOARD", required=True, help="A shipped board's name, or a board file."
)
@click.option("--port", metavar="PORT", help="Store the gains on the board that has this serial port.")
@click.option(
    "--decimal",
    type=click.Choice(("point", "comma")),
    help="The decimal mark, for a file that could have either.",
)
@click.option(
    "--blur",
    type=Number(0, MOST_BLUR),
    show_default="judged from the readings",
    help="The spread of a zone's light, in zone pitches; 0 if each zone was measured alone.",
)
@click.option("--refine", is_flag=True, help="The readings were taken with the board's gains on.")
@click.option("--replace", is_flag=True, help="They were taken without: drop the board's gains.")
def command(
    file: Path,
    board_file: str,
    port: str | None,
    decimal: str | None,
    blur: float | None,
    refine: bool,
    replace: bool,
) -> None:
    """Turn luminance readings, one per zone, into uniformity gains.

    The file holds a grid like the panel, or zone,value rows. The gains are printed as a CSV grid.
    They allow for the light that a zone gets from its neighbours. A dead zone is named and left out.

    \b
    examples:
      backlightctl calibrate readings.csv --board my_board.py
      backlightctl calibrate readings.csv --board my_board.py --port /dev/ttyACM0
      backlightctl calibrate one_zone_at_a_time.csv --board my_board.py --blur 0
      backlightctl calibrate second_pass.csv --board my_board.py --port /dev/ttyACM0 --refine
    """
    if refine and replace:
        raise click.UsageError("Give --refine or --replace: the gains were either on or off.")
    if refine and not port:
        raise UserError("--refine builds on the gains that the board has now, so it needs --port.")
    board = boards.load(board_file)
    empty = _empty_zones(board)
    measured = readings.load(file, board.columns, board.rows, decimal, empty)
    gains.check(measured, empty)
    light, judged_blur = spill.own_light(measured, board.columns, empty, blur)
    result = gains.from_readings(light, empty)  # Refuses what is implausible before the board is disturbed
    if port:
        with Remote(port) as remote:
            try:
                result = _store(remote, board, light, refine, replace)
            finally:
                remote.resume()
    for row in range(board.rows):
        print(",".join(f"{gain:.4f}" for gain in result[row * board.columns : (row + 1) * board.columns]))
    if blur is None:
        _tell(
            f"The readings seem to hold light from the neighbours (--blur {judged_blur:g}). "
            "If each zone was measured alone, add --blur 0."
            if judged_blur
            else "The readings seem to hold no light from the neighbours. If they do, add --blur 0.65."
        )
    if dead := gains.dead_zones(light, empty):
        _tell(f"Left out as dead: zone {', '.join(map(str, dead))} (counting from 0).")
    wired = [gain for zone, gain in enumerate(result) if zone not in empty]
    _tell(f"The gains take {1 - sum(wired) / len(wired):.1%} off the mean level.")
    _tell("They are saved on the board." if port else "Add --port to store them on the board.")


def _empty_zones(board: Board) -> set[int]:
    wired = {level // board.colours for level, string in enumerate(board.wiring) if string != EMPTY}
    return set(range(board.columns * board.rows)) - wired


def _store(remote: Remote, board: Board, light: list[float], refine: bool, replace: bool) -> list[float]:
    """Save the gains on the board, and return them."""
    old = _present_gains(remote, board)
    if refine:
        light = [own / gain if gain else 0.0 for own, gain in zip(light, old, strict=True)]
    new = gains.from_readings(light, _empty_zones(board))
    # The file cannot tell whether the old gains were on, and a wrong guess spoils every zone.
    if not (refine or replace or _same(old, new) or _same(old, [1.0] * len(old))):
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
