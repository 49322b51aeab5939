"""Puts a board's options and its clock plan in the image of an MSL3162."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config.plan import Plan
    from .chip import Chip

BORROWED = True


def configure(chip: "Chip", plan: "Plan") -> None:
    board = chip.board
    for name in ("SCEN", "OCEN", "HPSCREN", "GINTEN"):
        chip.set(name, 1)
    chip.set("TOEN", board.i2c_timeout)
    chip.set("FBEN", chip.trimmed != 0 and not chip.wants_calibration)
    chip.set("PHAEN", board.phase != "none")
    chip.set("PWMMODE", board.pwm_input == "gate")
    threshold_c, slope = board.chip_derating or (255, 0)
    chip.set("OTPDIGEN", board.chip_derating is not None)
    chip.set("OTTEMP", threshold_c)
    chip.set("OTSLOPE", slope)
    for level, wire in enumerate(board.wiring):
        if wire >> 4 == chip.number:
            chip.set("ISTRn", int(board.current_of(level) / board.full_scale_ma * 63 + 0.001), wire & 15)
    _configure_clocks(chip, plan)


def _configure_clocks(chip: "Chip", plan: "Plan") -> None:
    board = chip.board
    internal = board.sync == "internal"
    chip.set("OSC", board.oscillator_mhz - board.assumed["oscillator_base_mhz"])
    chip.set("INTPHI", internal)
    chip.set("INTGSC", internal)
    chip.set("IPHIGEN", plan.phi_setting if internal else 0)
    chip.set("IGSCGEN", plan.gsc_setting if internal else 0)
    chip.set("PHIPOL", board.phi_edge == "rising")
    chip.set("FRATE", plan.phi_mul)  # Unlike the other parts' PHIMUL, 1 means x1.
    chip.set("HPSCR", plan.gsc_div - board.assumed["hpscr_offset"])
    chip.set("GSCMAX", min(int(4e6 * board.oscillator_mhz * plan.gsc_div / plan.gsc_hz), 0xFFFF))
    chip.set("GSCMAXEN", board.sync_detect)
    chip.set("PHIMIN", int(plan.counts * 7 / 8))
    chip.set("PHIMINEN", board.sync_detect)
    if chip.own_clocks and not internal:
        _imitate(chip, plan)


def _imitate(chip: "Chip", plan: "Plan") -> None:
    """Makes the plan's count, at nearly its rate, from the chip's oscillator."""
    board = chip.board
    divider = round(1e6 * board.oscillator_mhz / (plan.counts * plan.pwm_hz))
    divider = min(max(divider, 5), 8 * 0x10000 // plan.full)  # GSC under 5 MHz, IPHIGEN in 16 bits
    chip.set("IGSCGEN", divider - 1)
    chip.set("IPHIGEN", plan.full * divider // 8 - 1)
    if board.phase != "scan":  # Its rows need one PHI for all chips.
        for name in ("INTPHI", "INTGSC", "FRATE"):
            chip.set(name, 1)
        chip.set("HPSCR", 1 - board.assumed["hpscr_offset"])
        chip.set("GSCMAXEN", 0)
        chip.set("PHIMINEN", 0)


def set_phase(chip: "Chip", string: int, position: float, plan: "Plan") -> None:
    chip.set("PHDLYn", int(position * plan.counts * 256 / chip.board.assumed["gsc_per_period"]), string)
