"""Changes the options of a running board: all that are asked for, or none."""

from array import array

from micropython import const

from ..arguments import one_for_each_level
from ..config import TUNING
from ..dimming.kernels import ONE
from ..lifecycle import STARTING, STOP
from ..loader import Loaded

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable, Sequence

    from ..config import Board
    from ..dimming.dimmer import Dimmer
    from ..lifecycle import PowerSequencer
    from ..panel import Panel

# The options that bl.configure() changes
LIVE = (
    "current_ma", "foldback", "short_delay_us", "intensity", "gate", "phase", "scan_offset", "scan_duty",
    "pwm_mode", "white_point", "i2c_timeout", "chip_derating", "derate_c", "cutoff_c", "protocol", "idle",
    "idle_ms", "idle_level", "gamma",
)  # fmt: skip
RESTARTING = (
    "zone_map", "supply_map", "frame_hz", "pwm_hz", "oscillator_mhz", "phi_edge", "gsc_edge", "sync_detect",
)  # fmt: skip


def tune(panel: Panel, options: dict[str, Any], take_in: Callable[[], None]) -> None:
    _refuse_others(options, TUNING, "tune()")
    _apply(panel, checked(panel.board, options), take_in)


def configure(
    sequencer: PowerSequencer, panel: Panel, options: dict[str, Any], take_in: Callable[[], None]
) -> None:
    _refuse_others(options, LIVE + RESTARTING, "configure()")
    attributes = checked(panel.board, options)
    pwm_hz = panel.board.pwm_hz  # Unless the board file gives it, it follows `phase`.
    if any(name in RESTARTING for name in options) or attributes.get("pwm_hz", pwm_hz) != pwm_hz:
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


def _refuse_others(changes: dict[str, Any], allowed: Sequence[str], call: str) -> None:
    for name in changes:
        if name not in allowed:
            raise ValueError(f"{call} cannot change {name}. It takes: {', '.join(allowed)}.")


def checked(board: Board, changes: dict[str, Any]) -> dict[str, Any]:
    """The attributes that the board gets with these changes. Bad ones raise ValueError."""
    if all(name in TUNING or name == "brightness" for name in changes):
        with Loaded("checks"):  # Nothing is derived from these options, so a few checks are enough.
            from ..checks.tuning import check_tuning

            check_tuning(changes, board.string_v)
        return dict(changes, changes=dict(board.changes, **changes))
    changed = board.changed(changes)
    for warning in changed.warnings:
        if warning not in board.warnings:
            print("Warning:", warning)
    return changed.__dict__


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
