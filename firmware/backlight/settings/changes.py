"""Changes the options of a running board: all that are asked for, or none."""

from array import array

from micropython import const

from ..arguments import one_for_each_level
from ..dimming.kernels import ONE
from ..loader import Loaded

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from ..config import Board
    from ..dimming.dimmer import Dimmer
    from ..interlock import Interlock
    from ..panel import Panel
    from ..supplies import Supplies


def options_for(*changes: str) -> list[str]:
    """The names of the options that config/options.py marks as "tune", "live" or "restart"."""
    with Loaded("config"):
        from ..config.options import changed_by

        return changed_by(*changes)


def tune(panel: Panel, dimmer: Dimmer, options: dict[str, Any]) -> None:
    _apply(panel, checked(panel.board, options, "tune()", ("tune",)), dimmer.tune)


def configure(
    interlock: Interlock, panel: Panel, dimmer: Dimmer, supplies: Supplies, options: dict[str, Any]
) -> None:
    def take_in() -> None:
        supplies.follow_current()
        dimmer.configure()
        supplies.follow_options()

    restarts = set(options) & set(options_for("restart"))
    attributes = checked(panel.board, options, "configure()", ("live", "restart"))
    pwm_hz = panel.board.pwm_hz  # Unless the board file gives it, it follows `phase`.
    if restarts or attributes.get("pwm_hz", pwm_hz) != pwm_hz:
        interlock.require_main_thread()
        with panel.guard:  # The panel is dark meanwhile, and a host's requests wait.
            interlock.stop()
            _apply(panel, attributes, interlock.start, interlock.stop)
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
    if _pass_alone(board, changes, call, kinds):
        return dict(changes, changes=dict(board.changes, **changes))
    return board.changed(changes).__dict__


def _pass_alone(board: Board, changes: dict[str, Any], call: str, kinds: tuple[str, ...]) -> bool:
    """Checks the names, and the values too if nothing is derived from any. Returns whether that was so."""
    with Loaded("config"):
        from ..config.options import OPTIONS, changed_by, check_alone

        for name in changes:
            if name not in OPTIONS or OPTIONS[name][2] not in kinds:
                raise ValueError(f"{call} cannot change {name}. It takes: {', '.join(changed_by(*kinds))}.")
        for name in changes:
            if OPTIONS[name][2] not in ("tune", "brightness"):
                return False
        for name in changes:
            check_alone(board, name, changes[name])
        return True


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
