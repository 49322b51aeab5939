"""Changes options on a running board: all of them, or none."""

from array import array

from .arguments import one_for_each_level
from .chips.sender import ONE
from .config import TUNING
from .hardware.heap import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable, NoReturn, Sequence

    from .lifecycle import Lifecycle

BORROWED = True

_LIVE = (
    "current_ma foldback short_delay_us intensity gate phase scan_offset scan_duty pwm_mode white_point "
    "i2c_timeout chip_derating derate_c cutoff_c protocol idle idle_ms idle_level gamma"
).split()  # fmt: skip
_RESTARTING = "zone_map supply_map frame_hz pwm_hz oscillator_mhz phi_edge gsc_edge sync_detect".split()


def tune(life: "Lifecycle", changes: "dict[str, Any]") -> None:
    machinery = life.running()
    _refuse_others(changes, TUNING, "tune()")
    checked = _checked(life, changes)
    with life:
        _take(life, checked, machinery.retune)


def configure(life: "Lifecycle", changes: "dict[str, Any]") -> None:
    life.running()
    _refuse_others(changes, _LIVE + _RESTARTING, "configure()")
    checked = _checked(life, changes)
    if any(name in _RESTARTING for name in changes) or checked["pwm_hz"] != life.board.pwm_hz:
        life.refuse_in_callback()
        on = life.is_switched_on()
        life.stop()
        _take(life, checked, lambda: life.start(on), life.stop)
    else:
        with life:
            _take(life, checked, lambda: life.running().configure(life.running().drivers.plan))


def set_gains(life: "Lifecycle", gains: "Iterable[float]") -> None:
    fixed = array("H", (round(gain * ONE) for gain in one_for_each_level(life.board, "gains", gains, 1.0)))
    with life:
        before = life.gains[:]
        try:
            _use_gains(life, fixed)
        except (MemoryError, KeyboardInterrupt):
            _use_gains(life, before)
            raise


def _use_gains(life: "Lifecycle", gains: "array[int]") -> None:
    life.gains[:] = gains
    if life.machinery:
        life.machinery.retune()


def _refuse_others(changes: "dict[str, Any]", allowed: "Sequence[str]", call: str) -> None:
    for name in changes:
        if name not in allowed:
            raise ValueError(f"{call} cannot change {name}. It takes: {', '.join(allowed)}.")


def _checked(life: "Lifecycle", changes: "dict[str, Any]") -> "dict[str, Any]":
    """The attributes of a board with these changes. The rules are unloaded again, which makes room."""
    with Borrowed():
        board = life.board.changed(changes)
    for warning in board.warnings:
        if warning not in life.board.warnings:
            print("Warning:", warning)
    return board.__dict__


def _take(
    life: "Lifecycle",
    attributes: "dict[str, Any]",
    apply: "Callable[[], None]",
    after_ctrl_c: "Callable[[], None] | None" = None,
) -> None:
    """If `apply` does not finish, the old attributes come back, and it runs again (or `after_ctrl_c`)."""
    before = dict(life.board.__dict__)
    try:
        _assign(life, attributes)
        apply()
    except (ValueError, OSError, MemoryError):
        _assign(life, before)
        apply()
        raise
    except KeyboardInterrupt:  # Half a change could be a higher current under the old power limit.
        _assign(life, before)
        (after_ctrl_c or apply)()
        raise


def _assign(life: "Lifecycle", attributes: "dict[str, Any]") -> None:
    for name in attributes:
        setattr(life.board, name, attributes[name])


def refuse_assignment(owner: type, name: str, value: object) -> "NoReturn":
    """`bl.name = value` would do nothing. This names the call that does what was meant."""
    from .config.options import OPTIONS
    from .config.values import refuse_unknown

    calls = [call for call in dir(owner) if call[0] != "_" and callable(getattr(owner, call))]
    if name in ("levels", "gains"):
        fix = f"Use bl.set_{name}(...)."
    elif name in calls:
        fix = f"It is a call: bl.{name}(...)."
    elif name in TUNING or name in _LIVE + _RESTARTING:
        fix = f"Use bl.{'tune' if name in TUNING else 'configure'}({name}={value!r})."
    elif name in OPTIONS:
        fix = "Change it in the board file, and deploy that again."
    else:
        try:
            refuse_unknown((name,), ["brightness", "levels"] + calls + list(OPTIONS), "known")
        except ValueError as error:
            fix = str(error)
    raise AttributeError(f"bl.{name} cannot be set. {fix}")
