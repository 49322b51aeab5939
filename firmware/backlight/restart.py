"""A restart makes a new Runtime. This is what it keeps, so that nothing lights that was dark."""

from . import features
from .chips.drivers import ASLEEP
from .dimming.kernels import TARGET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any, Callable

    from .runtime import Runtime


def carry_over(old: "Runtime", new: "Runtime", gains: "array[int]") -> None:
    new.pipeline.load(old.pipeline.column(TARGET), old.pipeline.mode)
    if old.alternate:
        levels = old.pipelines[1].column(TARGET)
        features.set_alternate(new, gains, levels, old.alternate.own_intensity, old.alternate.phase_shift)
    if old.bank:
        features.select_bank(new, old.bank)
    new.drivers.hold(ASLEEP, old.drivers.holds & ASLEEP != 0)
    new.policy.take_over(old.policy)
    if old.thermal and old.thermal.too_hot and new.thermal:
        new.thermal.too_hot = True
        new.thermal.measure()


def with_changes(
    runtime: "Runtime", changes: "dict[str, Any]", stop: "Callable[[], None]", start: "Callable[[bool], None]"
) -> None:
    """If the board does not start with these options, it goes back to the old ones."""
    board, on = runtime.board, runtime.wanted
    runtime.refuse_in_callback()
    board.changed(changes)  # Refuses bad changes before anything stops.
    before = dict(board.__dict__)
    stop()
    board.change(changes)
    try:
        start(on)
    except (ValueError, OSError):
        for name, value in before.items():
            setattr(board, name, value)
        start(on)
        raise
