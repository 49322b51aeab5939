"""The calls of Backlight that few runs need. Loaded on first use, to keep the heap for frames."""

from .chips import access
from .config import TUNING
from .dimming.pipeline import FILTERED, Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .chips.chip import Chip
    from .runtime import Runtime

_LIVE = (
    "current_ma foldback short_delay_us intensity gate phase scan_offset scan_duty pwm_mode white_point "
    "i2c_timeout chip_derating derate_c cutoff_c protocol idle idle_ms idle_level gamma"
).split()  # fmt: skip
_RESTARTING = "zone_map supply_map frame_hz pwm_hz oscillator_mhz phi_edge gsc_edge sync_detect".split()


def _refuse_others(changes: "dict[str, Any]", allowed: "Any", call: str) -> None:
    for name in changes:
        if name not in allowed:
            raise ValueError(f"{call} cannot change {name}. It takes: {', '.join(allowed)}.")


def tune(runtime: "Runtime", changes: "dict[str, Any]") -> None:
    _refuse_others(changes, TUNING, "tune()")
    runtime.board.change(changes)
    with runtime:
        runtime.retune()


def configure(runtime: "Runtime", changes: "dict[str, Any]") -> bool:
    """Returns false, with nothing changed, if this needs a restart."""
    _refuse_others(changes, _LIVE + _RESTARTING, "configure()")
    if (
        any(name in _RESTARTING for name in changes)
        or runtime.board.changed(changes).pwm_hz != runtime.board.pwm_hz
    ):
        return False
    runtime.board.change(changes)
    with runtime:
        runtime.configure(runtime.drivers.plan)
    return True


def chosen_chips(runtime: "Runtime", number: "int | None") -> "list[Chip]":
    """One chip, or all for None. Raises unless they can be reached."""
    drivers = runtime.drivers
    if number is not None and (type(number) is not int or not 0 <= number < len(drivers.chips)):
        raise ValueError(f"chip={number!r} does not exist. Use 0 to {len(drivers.chips) - 1}.")
    chips = drivers.chips if number is None else [drivers.chips[number]]
    if not runtime.powered:
        raise OSError("EN is low, so the chips cannot answer. Call bl.on() first.")
    for chip in chips:
        if not drivers.online[chip.number]:
            raise OSError(f"chip {chip.number} is offline. See bl.faults().")
    return chips


def read(runtime: "Runtime", name: str, number: int) -> int:
    with runtime:
        return access.read(chosen_chips(runtime, number)[0], name)


def write(runtime: "Runtime", name: str, value: int, number: "int | None") -> None:
    with runtime:
        chips = chosen_chips(runtime, number)
        for chip in chips:
            access.write(chip, name, value)
        if name.startswith("ISTR"):
            runtime.retune()  # The power limit must know.
        runtime.drivers.flush()
        chosen_chips(runtime, number)  # A chip that failed the read-back is offline now.


def set_alternate(
    runtime: "Runtime", gains: "array[int]", levels: "array[int]", intensity: float, phase_shift: float
) -> None:
    from .chips.alternate import AlternateSender
    from .config.options import OPTIONS, check

    _require_bank(runtime, "set_alternate()")
    check("intensity", intensity, OPTIONS["intensity"][1])
    check("phase_shift", phase_shift, (float, 0, 1))
    with runtime:
        sender = runtime.alternate or AlternateSender(runtime.drivers)
        if len(runtime.pipelines) == 1:
            runtime.pipelines.append(Pipeline(runtime.drivers, sender, runtime.master, gains))
        runtime.alternate = sender
        sender.own_intensity, sender.phase_shift = intensity, phase_shift
        sender.configure()
        runtime.pipelines[1].load(levels, FILTERED)
        runtime.retune()


def select_bank(runtime: "Runtime", bank: int) -> None:
    _require_bank(runtime, "select_bank()")
    by_pin = runtime.board.pwm_input == "bank"
    if bank not in (0, 1) or bank and not runtime.alternate:
        raise ValueError(f"bank={bank!r} is not there. Use 0, or 1 after set_alternate().")
    if by_pin and runtime.board.pwm is None:
        raise ValueError("Another device selects the bank, on the PWM pin. Add a pwm pin to do it here.")
    with runtime:
        runtime.bank = int(bank)
        runtime.drive_pwm_pin()
        for chip in runtime.drivers.chips:
            chip.set("ALTEN", bool(bank) and not by_pin)
        runtime.drivers.flush()


def _require_bank(runtime: "Runtime", asked_by: str) -> None:
    runtime.board.part.require("alternate bank", asked_by)
    if runtime.board.sync == "pwm":
        raise ValueError(f'{asked_by}: direct PWM uses no bank. Choose another sync than "pwm".')


def save_eeprom(runtime: "Runtime", confirm: bool, lit: bool) -> int:
    from .chips import eeprom

    if confirm is not True:
        raise ValueError(
            "This rewrites the chips' EEPROM, by an assumed procedure. Pass confirm=True to go on."
        )
    if runtime.alternate or runtime.board.pwm_input == "bank":
        raise ValueError("E2ADDR cannot reach the alternate bank. Start without it, and save then.")
    if type(lit) is not bool:
        raise ValueError(f"lit={lit!r} is not allowed. Use True or False.")
    if lit and (runtime.board.driven_clocks or not runtime.sync.locked):
        raise ValueError(
            'lit=True saves the light as it is now. Use sync="internal" and no pwm pin, and light it first.'
        )
    try:
        with runtime:
            chosen_chips(runtime, None)
            drivers, enables = eeprom.copy_of(runtime.drivers, lit)
            runtime.power_down()
            return eeprom.save(runtime.signals, drivers, enables)
    finally:
        runtime.switch(runtime.wanted)
