"""The self-test's checks of FLTB, GSC and PHI. Each returns what is wrong, and prints what it finds out."""

import time

from msl.chip import GSC_LOST, PHI_LOST

from ..panel import PHIMAX_PERCENT
from ..setup import configure_chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.chip import Chip

    from .bench import Bench

DETECT_MS = 10
_LOCK_MS = 200  # The multipliers need four PHI cycles to lock. This is twice that at the slowest PHI.
_COUNTER_FULL = 0x1FFF


def note(finding: str) -> None:
    print(f"{'note':<8} {finding}")


def has_counters(bench: Bench) -> bool:
    return "clock counters" in bench.board.part.features


def watch(chip: Chip, detector: str, limit: int) -> None:
    """Turns a sync detector on in the chip's register image. The caller sends the change."""
    chip.set(detector, min(limit, chip.highest(detector)))
    for name in (detector + "EN", detector + "FEN"):
        if name in chip.registers.fields:
            chip.set(name, 1)


def _trips(bench: Bench, chip: Chip, detector: str, limit: int) -> tuple[bool, bool]:
    """Runs one detector for a moment. Returns whether FLTB fell, and whether the chip's status says so."""
    watch(chip, detector, limit)
    chip.flush()
    time.sleep_ms(DETECT_MS)
    chip.read_faults()  # Clears what was latched before.
    time.sleep_ms(DETECT_MS + int(2000 / bench.board.plan.phi_hz))
    low = not bench.pins.fltb()
    told = chip.read_faults() & (GSC_LOST | PHI_LOST) if has_counters(bench) else chip.read("FLTDET")
    configure_chip(bench.panel, chip)
    chip.flush()
    chip.read_faults()
    return low, told != 0


def fltb(bench: Bench) -> str | None:
    """Returns None if FLTB cannot be judged, because an MSL3162 may not report a lost clock at all."""
    chips = bench.panel.chips
    for chip in chips:
        chip.read_faults()
    time.sleep_ms(DETECT_MS)
    if not bench.pins.fltb() and not any(chip.read_faults() for chip in chips):
        return "it is low with no fault. It is shorted to ground, or a chip is too hot."
    answers = [_trips(bench, chip, "GSCMAX", 1) for chip in chips]
    if not has_counters(bench) and not any(low or told for low, told in answers):
        return None
    deaf = [number for number, (low, _) in enumerate(answers) if not low]
    return f"a provoked fault on chips {deaf} did not pull it low. Check the FLTB wire." if deaf else ""


def gsc(bench: Bench) -> str:
    sign = int(has_counters(bench))  # Picks from _trips(): the status on a 12-bit part, otherwise FLTB.
    missing = [chip.number for chip in bench.panel.chips if _trips(bench, chip, "GSCMAX", 0xFFFF)[sign]]
    return f"chips {missing} get no clock. Check the GSC wire, and that PHI is not on it." if missing else ""


def phi(bench: Bench) -> str:
    time.sleep_ms(_LOCK_MS)
    return _phi_by_counters(bench) if has_counters(bench) else _phi_by_minimum(bench)


def _phi_by_minimum(bench: Bench) -> str:
    """With PHI, the PHIMIN detector trips only at a high limit. Without PHI, both limits do the same."""
    from ..sync import phimin

    chips = bench.panel.chips
    for chip in chips:
        if _trips(bench, chip, "PHIMIN", 2)[0] or not _trips(bench, chip, "PHIMIN", 0xFFF)[0]:
            return f"chip {chip.number} gets no clock. Check the PHI wire."
    if bench.board.sync == "mcu":
        watch(chips[0], "PHIMIN", 2)
        chips[0].flush()
        finding = phimin.blind_spot(bench.panel)
        configure_chip(bench.panel, chips[0])
        if finding:
            note(finding)
    return ""


def _phi_by_counters(bench: Bench) -> str:
    from ..sync import counters

    plan, findings = bench.board.plan, set()
    video = bench.board.sync == "video"  # The video's line count is not known here, so any count passes.
    above = 0xFFF if video else plan.full * PHIMAX_PERCENT // 100 + 2
    below = 2 if video else plan.full * counters.TEST_PERCENT // 100
    for chip in bench.panel.chips:
        kind, unlocked = counters.read_counter(chip, plan), counters.unlocked_multiplier(chip)
        counted = chip.read("GSCPULSECNTR")
        trips_above, trips_below = (_trips(bench, chip, "PHIMAX", limit)[1] for limit in (above, below))
        trusted = kind == counters.STEADY or kind == counters.LIVE and not unlocked
        if video and not unlocked and 0 < counted < _COUNTER_FULL:
            trusted = True
        if not trusted and trips_above == trips_below:
            return f"chip {chip.number} " + _miscount(unlocked, counted, plan.full)
        if kind == counters.LIVE:
            findings.add("GSCPULSECNTR is a live counter")
        elif kind == counters.WRONG and not trusted:
            findings.add("GSCPULSECNTR is not understood, so the exact count is not judged")
        if trips_above and not trips_below:
            findings.add("PHIMAX trips on healthy clocks")
        if unlocked:
            findings.add(f"the {unlocked} multiplier fault bit is set, although the count is right")
    for finding in sorted(findings):
        note(finding)
    return ""


def _miscount(unlocked: str, counted: int, planned: int) -> str:
    if unlocked:
        return f"has no lock of its {unlocked} multiplier. Check the {unlocked} wire for a cut or noise."
    if 0 < counted < _COUNTER_FULL:
        return f"counts {counted} GSC cycles, not {planned}. Look for ringing."
    return "gets no clock. Check the PHI wire."
