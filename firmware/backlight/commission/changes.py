"""Changes the options of a running board: all that are asked for, or none."""

from array import array

from micropython import const

from ..arguments import one_for_each_level
from ..dimming.kernels import ONE
from ..lifecycle import STARTING, STOP
from ..loader import Loaded

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from ..config import Board
    from ..dimming.dimmer import Dimmer
    from ..lifecycle import PowerSequencer
    from ..panel import Panel


def options_for(*changes: str) -> list[str]:
    """The names of the options that config/options.py marks as "tune", "live" or "restart"."""
    with Loaded("config"):
        from ..config.options import changed_by

        return changed_by(*changes)


def tune(panel: Panel, options: dict[str, Any], take_in: Callable[[], None]) -> None:
    _apply(panel, checked(panel.board, options, "tune()", ("tune",)), take_in)


def configure(
    sequencer: PowerSequencer, panel: Panel, options: dict[str, Any], take_in: Callable[[], None]
) -> None:
    attributes = checked(panel.board, options, "configure()", ("live", "restart"))
    pwm_hz = panel.board.pwm_hz  # Unless the board file gives it, it follows `phase`.
    if set(options) & set(options_for("restart")) or attributes.get("pwm_hz", pwm_hz) != pwm_hz:
        _restart(sequencer, panel, attributes)
    else:
        _apply(panel, attributes, take_in)


def checked_gains(board: Board, gains: Iterable[float]) -> array[int]:
    """As fractions of ONE. Bad ones raise ValueError."""
    return array("H", (round(gain * ONE) for gain in one_for_each_level(board, "gains", gains, 1.0)))


def set_gains(board: Board, dimmer: Dimmer, gains: Iterable[float]) -> None:
    fixed, before = checked_gains(board, gains), dimmer.gains[:]
    try:
        dimmer.set_gains(fixed)
    except (MemoryError, KeyboardInterrupt):
        dimmer.set_gains(before)
        raise


def checked(board: Board, changes: dict[str, Any], call: str, kinds: tuple[str, ...]) -> dict[str, Any]:
    """The attributes that the board gets with these changes. Bad ones raise ValueError."""
    with Loaded("config"):
        from ..config.options import changed_by, check_alone

        allowed, alone = changed_by(*kinds), changed_by("tune", "brightness")
        for name in changes:
            if name not in allowed:
                raise ValueError(f"{call} cannot change {name}. It takes: {', '.join(allowed)}.")
        if all(name in alone for name in changes):  # Nothing is derived from these.
            for name in changes:
                check_alone(board, name, changes[name])
            return dict(changes, changes=dict(board.changes, **changes))
    return board.changed(changes).__dict__


def _apply(
    panel: Panel,
    attributes: dict[str, Any],
    take_in: Callable[[], None],
    after_ctrl_c: Callable[[], None] | None = None,
) -> None:
    """Gives the board the attributes, and calls `take_in`. If that fails, it does so with the old ones."""
    board = panel.board
    before = {name: getattr(board, name) for name in attributes}
    try:
        with panel.guard:
            board.take(attributes)
        take_in()
    except (ValueError, OSError, MemoryError):
        board.take(before)
        take_in()
        raise
    except KeyboardInterrupt:  # Half a change could be a higher current under the old power limit.
        board.take(before)
        (after_ctrl_c or take_in)()
        raise


def _restart(sequencer: PowerSequencer, panel: Panel, attributes: dict[str, Any]) -> None:
    """Starts again with the attributes. A Ctrl-C leaves it stopped, with the old ones."""
    try:
        sequencer.begin_start()
        _apply(panel, attributes, sequencer.start, lambda: sequencer.handle(STOP))
    finally:
        if sequencer.state == STARTING:
            sequencer.handle(STOP)
