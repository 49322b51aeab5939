"""Finds out whether an MSL3162 would notice a lost PHI. It has no counters, so nothing else could."""

import time

from ..chips.setup import configure_chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.drivers import Drivers
    from ..faults.log import Log
    from ..hardware.signals import Signals

BORROWED = True

SILENT = "sync loss does not reach FLTB"
MISSES_PHI = "PHIMIN misses a lost PHI"
_TRIPPED = "sync detectors trip at start"
_LOCK_CYCLES = 4


def guard_phi(drivers: "Drivers", signals: "Signals", log: "Log") -> None:
    """Chips that do not show that they notice get their own clocks, which no cut wire can stop.

    It needs the MCU's clocks running, the detectors on and the strings off.
    """
    time.sleep_ms(int(1000 * _LOCK_CYCLES / drivers.plan.phi_hz))
    finding = _TRIPPED if _pulls_fltb(drivers, signals) else blind_spot(drivers, signals)
    if finding:
        use_own_clocks(drivers)
        if drivers.board.phase == "scan":
            log.add(finding, "PHI unguarded", "a scan needs the MCU's PHI: wire phi_sense to the chips' end")
        else:
            log.add(finding, "chips make their own clocks", "so that a cut PHI cannot leave strings on")


def use_own_clocks(drivers: "Drivers") -> None:
    for chip in drivers.chips:
        chip.own_clocks = True
        configure_chip(drivers, chip)
    drivers.flush()


def blind_spot(drivers: "Drivers", signals: "Signals") -> str:
    """Stops PHI for a moment. Returns why FLTB stayed high, or nothing if it fell."""
    signals.run_phi(False)
    noticed = _pulls_fltb(drivers, signals)
    signals.run_phi(True)
    if noticed:
        return ""
    chip = drivers.chips[0]
    chip.set("GSCMAX", 1)  # No GSC is this fast.
    chip.set("GSCMAXEN", 1)
    drivers.flush()
    reported = _pulls_fltb(drivers, signals)
    configure_chip(drivers, chip)
    drivers.flush()
    return MISSES_PHI if reported else SILENT


def _pulls_fltb(drivers: "Drivers", signals: "Signals") -> bool:
    for chip in drivers.chips:
        chip.read_faults()  # Clears what was latched before.
    time.sleep_ms(2 + int(3000 / drivers.plan.phi_hz))
    return not signals.fltb()
