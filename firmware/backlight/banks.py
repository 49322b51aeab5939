"""The calls for the 12-bit parts' second bank of levels."""

from array import array

from .arguments import one_for_each_level
from .dimming.pipeline import FILTERED, Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable

    from .lifecycle import Lifecycle

BORROWED = True


def set_alternate(life: "Lifecycle", levels: "Iterable[int]", intensity: float, phase_shift: float) -> None:
    from .config.options import OPTIONS
    from .config.values import check

    checked = array("H", one_for_each_level(life.board, "levels", levels, 65535))
    machinery = life.running()
    _require_bank(life, "set_alternate()")
    check("intensity", intensity, OPTIONS["intensity"][1])
    check("phase_shift", phase_shift, (float, 0, 1))
    with life:
        pipeline = life.pipelines[1] if life.pipelines[1:] else Pipeline(life.board, life.master, life.gains)
        life.alternate_intensity, life.alternate_shift = intensity, phase_shift
        machinery.use_alternate_bank(pipeline)
        pipeline.load(checked, FILTERED)
        life.pipelines[1:] = [pipeline]  # Last, so that no frame meets a bank that is half made
        machinery.retune()


def select(life: "Lifecycle", bank: int) -> None:
    machinery = life.running()
    _require_bank(life, "select_bank()")
    if bank not in range(len(life.pipelines)):
        raise ValueError(f"bank={bank!r} is not there. Use 0, or 1 after set_alternate().")
    if life.board.pwm_input == "bank" and life.board.pwm is None:
        raise ValueError("Another device selects the bank, on the PWM pin. Add a pwm pin to do it here.")
    with life:
        life.bank = int(bank)
        machinery.select_bank()


def _require_bank(life: "Lifecycle", asked_by: str) -> None:
    life.board.part.require("alternate bank", asked_by)
    if life.board.sync == "pwm":
        raise ValueError(f'{asked_by}: direct PWM uses no bank. Choose another sync than "pwm".')
