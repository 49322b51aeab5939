"""Puts a board's options and its clock plan in the image of a 12-bit part."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config.plan import Plan
    from .chip import Chip

BORROWED = True

_PWM_MODES = ("forward", "center", "reverse", "inverse")


def configure(chip: "Chip", plan: "Plan") -> None:
    board = chip.board
    # A delayed pulse must wrap into the next period, or it is cut short.
    for name in ("PWMEN", "OVRFLOEN", "OVRFLOZEN", "PHOVRFLOEN", "PHOVRFLOZEN", "STRSCFEN", "STROCFEN"):
        chip.set(name, 1)
    chip.set("FLDBKEN", board.foldback)
    delay_code = 0
    while board.assumed["short_delay_base_us"] << delay_code < board.short_delay_us:
        delay_code += 1
    chip.set("STRSCDLY", delay_code)
    if "I2C timeout" in board.part.features:
        chip.set("I2CTOEN", board.i2c_timeout)
    chip.set("PHADLYEN", board.phase != "none")
    chip.set("PWMDIRECT", board.sync == "pwm")
    chip.set("PWMGLBLEN", board.pwm_input == "gate")
    chip.set("EXTALTEN", board.pwm_input == "bank")
    if "choice of PWM mode" in board.part.features:
        chip.set("PWMMODE", board.assumed["pwm_mode_codes"][_PWM_MODES.index(board.pwm_mode)])
    chip.set("GINT+1EN", 1)
    if "GINTEN" in chip.registers.fields:
        chip.set("GINTEN", 1)
    set_intensity(chip, "GINT", board.intensity)
    if board.sync != "pwm" or board.pwm is not None:  # Otherwise the current is what dims: see direct.py.
        chip.set("ISTR", current_code(chip, board.current_of(0)))
    _configure_clocks(chip, plan)
    _configure_optimizers(chip)


def _configure_clocks(chip: "Chip", plan: "Plan") -> None:
    board = chip.board
    chip.set("OSCFREQ", board.oscillator_mhz - board.assumed["oscillator_base_mhz"])
    master = board.sync == "internal" and (chip.number == 0 or not board.assumed["clock_outputs"])
    chip.set("PHIINTEN", master)
    chip.set("GSCINTEN", master)
    chip.set("PHICNTR", plan.phi_setting if master else 0)
    chip.set("GSCCNTR", plan.gsc_setting if master else 0)
    chip.set("PHIPOL", board.phi_edge == "rising")
    chip.set("GSCPOL", board.gsc_edge == "rising")
    chip.set("PHIMUL", plan.phi_mul - 1)
    chip.set("GSCMUL", plan.gsc_mul - 1)
    chip.set("GSCDIV", plan.gsc_div - 1)
    detect = board.sync_detect and board.sync != "pwm"
    slowest_hz = min(plan.gsc_hz, plan.gsc_hz * plan.gsc_mul / plan.gsc_div)
    chip.set("GSCMAX", min(int(4e6 * board.oscillator_mhz / slowest_hz), 0xFFFF))
    chip.set("GSCMAXEN", detect)
    chip.set("GSCMAXFEN", detect)
    watch_phi(chip, plan)


def watch_phi(chip: "Chip", plan: "Plan") -> None:
    detect = chip.board.sync_detect and chip.board.sync != "pwm" and chip.phi_limit > 0
    chip.set("PHIMAX", min(int(plan.counts * chip.phi_limit / 100) + 2, chip.highest("PHIMAX")))
    chip.set("PHIMAXEN", detect)
    chip.set("PHIMAXFEN", detect)


def _configure_optimizers(chip: "Chip") -> None:
    # The briefs' defaults, by register because they name the fields differently. Calibration
    # uses the set PWM (INITPWM 1, ACAL100 0): the other values probably flash at full duty.
    supplies = chip.supplies
    chip.set("FBOCTRL0", 0x49)
    chip.set("FBOCTRL1", 0x18)
    chip.set("FBOEN", chip.trimmed != 0 and not chip.wants_calibration)
    chip.watch_supplies()
    chip.set("FBOOCFEN", supplies != 0)
    chip.allow_recalibration(chip.recalibrates)


def set_intensity(chip: "Chip", name: str, intensity: float) -> None:
    chip.set(name, max(int(intensity * (chip.highest(name) + 1)) - 1, 0))


def set_phase(chip: "Chip", string: int, position: float, plan: "Plan", name: str = "PHDLYn") -> None:
    if chip.board.pwm_mode == "inverse":  # This mode counts back from the end of the period.
        position = -position % 1
    chip.set(name, int(position * plan.counts), string)


def current_code(chip: "Chip", ma: float) -> int:
    offset = chip.board.assumed["istr_offset"]
    steps = int(ma / chip.board.full_scale_ma * (chip.highest("ISTR") + offset) + 0.001)
    return min(max(steps - int(offset), 0), chip.highest("ISTR"))
