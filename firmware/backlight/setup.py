"""Turns a board's options into the chips' register settings. It changes only the images."""

from micropython import const
from msl.plan import on_oscillator

from .config import EMPTY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip

    from .config import Board
    from .panel import Panel

_PWM_MODES = ("forward", "center", "reverse", "inverse")


def configure(panel: Panel) -> None:
    board = panel.board
    set_phases(panel, 0, 0)
    if "current per string" in board.part.features:
        for channel, wire in enumerate(board.wiring):
            if wire != EMPTY:
                panel.chips[wire >> 4].set_current(board.current_of(channel), wire & 15)
    for chip in panel.chips:
        configure_chip(panel, chip)


def configure_chip(panel: Panel, chip: Chip) -> None:
    """All but the phases and the currents of single strings."""
    board = panel.board
    chip.set("PHIPOL", board.phi_edge == "rising")
    if board.part.family == "pwm8":
        _configure_pwm8(panel, chip)
    else:
        _configure_pwm12(panel, chip)
    apply_registers(board, chip)


def apply_registers(board: Board, chip: Chip) -> None:
    """The board file's own register values win over the firmware's."""
    for bit, bits, value in board.register_bits:
        chip.set_bits(bit, bits, value)


def _configure_pwm12(panel: Panel, chip: Chip) -> None:
    board = panel.board
    chip.set("FLDBKEN", board.foldback)
    chip.set_short_delay(board.short_delay_us)
    if "I2C timeout" in board.part.features:
        chip.set("I2CTOEN", board.i2c_timeout)
    if "choice of PWM mode" in board.part.features:
        chip.set("PWMMODE", board.assumed["pwm_mode_codes"][_PWM_MODES.index(board.pwm_mode)])
    chip.set("PHADLYEN", board.phase != "none")
    chip.set("PWMDIRECT", board.sync == "pwm")
    chip.set("PWMGLBLEN", board.pwm_input == "gate")
    chip.set("EXTALTEN", board.pwm_input == "bank")
    chip.set_intensity(board.intensity)
    if board.sync != "pwm" or board.pwm is not None:  # Otherwise the frames dim by the current.
        chip.set_current(board.current_of(0), 0)

    is_master = board.sync == "internal" and (chip.number == 0 or not board.assumed["clock_outputs"])
    chip.set_clocks(panel.plan, board.oscillator_mhz, is_master)
    chip.set("GSCPOL", board.gsc_edge == "rising")
    detect = board.sync_detect and board.sync != "pwm"
    chip.set("GSCMAXEN", detect)
    chip.set("GSCMAXFEN", detect)
    watch_phi(panel, chip)


def watch_phi(panel: Panel, chip: Chip) -> None:
    """Sets a 12-bit part's PHIMAX detector."""
    detect = panel.board.sync_detect and panel.board.sync != "pwm" and panel.phimax_percent > 0
    chip.set("PHIMAX", min(int(panel.plan.counts * panel.phimax_percent / 100) + 2, chip.highest("PHIMAX")))
    chip.set("PHIMAXEN", detect)
    chip.set("PHIMAXFEN", detect)


def _configure_pwm8(panel: Panel, chip: Chip) -> None:
    board, plan = panel.board, panel.plan
    chip.set("TOEN", board.i2c_timeout)
    chip.set("PHAEN", board.phase != "none")
    chip.set("PWMMODE", board.pwm_input == "gate")
    threshold_c, slope = board.chip_derating or (255, 0)
    chip.set("OTPDIGEN", board.chip_derating is not None)
    chip.set("OTTEMP", threshold_c)
    chip.set("OTSLOPE", slope)

    own_clocks = panel.own_clocks and board.phase != "scan"  # A scan's rows need one PHI for all chips.
    if own_clocks:
        # The plan's count, at nearly its rate. GSC must stay under 5 MHz, and IPHIGEN within 16 bits.
        divider = round(1e6 * board.oscillator_mhz / (plan.counts * plan.pwm_hz))
        divider = min(max(divider, 5), 8 * 0x10000 // plan.full)
        plan = on_oscillator(board.oscillator_mhz, divider, plan.full)
    chip.set_clocks(plan, board.oscillator_mhz, own_clocks or board.sync == "internal")
    chip.set("GSCMAXEN", board.sync_detect and not own_clocks)
    chip.set("PHIMINEN", board.sync_detect and not own_clocks)


def set_phases(panel: Panel, bank: int, shift: float) -> None:
    """Sets where in the PWM period each string's pulse sits."""
    board = panel.board
    supplies = bytes(
        0 if wire == EMPTY else 1 + board.supply_of(wire >> 4, wire & 15) for wire in board.wiring
    )
    totals, placed = [0] * 5, [0] * 5
    for supply in supplies:
        totals[supply] += 1
    for channel, wire in enumerate(board.wiring):
        position, supply = shift, supplies[channel]
        if board.phase == "spread":  # Each supply's strings are spread among themselves, to flatten its load.
            position += placed[supply] / totals[supply]
            placed[supply] += 1
        elif board.phase == "scan":
            position += board.scan_offset + channel // (board.columns * board.colours) / board.rows
        if board.pwm_mode == "inverse":  # This mode counts back from the end of the period.
            position = -position
        if wire != EMPTY:
            panel.chips[wire >> 4].set_phase(wire & 15, position % 1, panel.plan, bank)
