"""Finds out whether an MSL3162 would notice a lost PHI. It has no counters, so only its PHIMIN could."""

import time

from micropython import const

from ..setup import configure_chip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..panel import Panel

SILENT = "sync loss does not reach FLTB"
_LOCK_CYCLES = const(4)


def guard_phi(panel: Panel) -> None:
    """Moves chips that would not notice a lost PHI to their own clocks, which no cut wire can stop.

    Call it with the MCU's clocks running, the detectors on and the strings off.
    """
    time.sleep_ms(int(1000 * _LOCK_CYCLES / panel.plan.phi_hz))
    finding = "sync detectors trip at start" if _pulls_fltb(panel) else blind_spot(panel)
    if finding:
        use_own_clocks(panel)
        action = "phi_sense must guard PHI" if panel.board.phase == "scan" else "chips make their own clocks"
        panel.log.add(finding, action, "so that a cut PHI cannot leave strings on")


def use_own_clocks(panel: Panel) -> None:
    panel.use_clocks(panel.plan, panel.phimax_percent, True)
    for chip in panel.chips:
        configure_chip(panel, chip)
    panel.flush()


def blind_spot(panel: Panel) -> str:
    """Stops PHI for a moment. Returns why FLTB stayed high, or nothing if it fell."""
    panel.pins.run_phi(False)
    noticed = _pulls_fltb(panel)
    panel.pins.run_phi(True)
    if noticed:
        return ""
    chip = panel.chips[0]
    chip.set("GSCMAX", 1)  # No GSC is this fast, so that detector must trip.
    chip.set("GSCMAXEN", 1)
    panel.flush()
    reported = _pulls_fltb(panel)
    configure_chip(panel, chip)
    panel.flush()
    return "PHIMIN misses a lost PHI" if reported else SILENT


def _pulls_fltb(panel: Panel) -> bool:
    for chip in panel.chips:
        chip.read_faults()  # Clears what was latched before
    time.sleep_ms(2 + int(3000 / panel.plan.phi_hz))
    return not panel.pins.fltb()
