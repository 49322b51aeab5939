"""Checks the bus, EN, FLTB, GSC, PHI and then each string, and names the likely wiring mistake."""

import time

from ..chips.chip import GSC_LOST, PHI_LOST
from ..config import EMPTY
from .bench import Bench

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..config import Board

BORROWED = True

_POWER_DOWN_MS = 10
_DETECT_MS = 10
_LOCK_MS = 200  # Twice the four cycles of the slowest PHI
_SUPPLY_MS = 300
_COUNTER_FULL = 0x1FFF
_SHOWN = 8


def run(board: "Board") -> bool:
    with Bench(board) as bench:
        try:
            passed = _check_all(bench, [wire for wire in board.wiring if wire != EMPTY])
        except OSError as error:
            passed = _report("bus", f"it failed during the test ({error}). Look for a loose wire.")
    print("Self-test", "passed." if passed else "FAILED.")
    return passed


def _check_all(bench: Bench, wiring: "list[int]") -> bool:
    if not _report("bus", _bus(bench)):
        return False
    en = _report("EN", _en(bench))
    fltb = _report("FLTB", _fltb(bench))
    if bench.board.sync == "pwm":
        clocks = _skip("clocks", "direct PWM uses none")
    elif not fltb and "clock counters" not in bench.board.part.features:
        clocks = not _skip("clocks", "this part reports them only on FLTB")
    else:
        clocks = _report("GSC", _gsc(bench)) and _report("PHI", _phi(bench))
    if not clocks:
        return not _skip("strings", "they need the clocks")
    return _report("strings", _strings(bench, wiring)) and en and fltb


def _report(name: str, problem: str) -> bool:
    print(f"{name:<8} {'FAIL  ' + problem if problem else 'pass'}")
    return not problem


def _skip(name: str, reason: str) -> bool:
    print(f"{name:<8} skipped: {reason}")
    return True


def _bus(bench: Bench) -> str:
    try:
        bench.power_up()
    except OSError as error:
        problem = str(error).split(". ")[0]
    else:
        return ""
    if bench.board.part.bus == "i2c":
        return f"{problem}. Check VIN, EN, SDA, SCL and their pull-ups, then run probe()."
    if bench.signals.fltb() and _hears_us(bench):
        return "the chips hear commands, but no answer comes back. Check MISO and its level."
    return f"{problem}. Check VIN, EN, CSB, SCK and MOSI, then run probe()."


def _hears_us(bench: Bench) -> bool:
    """Provokes a fault without reading anything back."""
    chip = bench.drivers.chips[0]
    _watch_gsc(chip, 1)
    for piece in (0, chip.registers.witness):
        chip.push(*chip.registers.pieces[piece])
    time.sleep_ms(_DETECT_MS)
    return not bench.signals.fltb()


def _en(bench: Bench) -> str:
    bench.power_down()
    time.sleep_ms(_POWER_DOWN_MS)
    awake = []
    for chip in bench.drivers.chips:
        try:
            chip.write_piece(chip.registers.witness)
            awake.append(chip.number)
        except OSError:
            pass
    bench.power_up()
    return f"chips {awake} answer while EN is low. EN is tied high, or is not on this pin." if awake else ""


def _watch_gsc(chip: "Chip", longest: int) -> None:
    """The detector trips on a GSC period of more oscillator cycles than this; 0 turns it off."""
    chip.set("GSCMAX", longest or 0xFFFF)
    for name in ("GSCMAXEN", "GSCMAXFEN"):
        if name in chip.registers.fields:
            chip.set(name, longest != 0)


def _trips(bench: Bench, chip: "Chip") -> "tuple[bool, int]":
    """Applies the image. Returns whether FLTB is then low, and the chip's sync flags."""
    chip.flush()
    time.sleep_ms(_DETECT_MS)
    chip.read_faults()  # Clears what was latched before.
    time.sleep_ms(_DETECT_MS + int(2000 / bench.board.plan.phi_hz))
    low = not bench.signals.fltb()
    flags = chip.read_faults() & (GSC_LOST | PHI_LOST)
    chip.configure(bench.board.plan)
    chip.flush()
    chip.read_faults()
    return low, flags


def _fltb(bench: Bench) -> str:
    for chip in bench.drivers.chips:
        chip.read_faults()
    time.sleep_ms(_DETECT_MS)
    if not bench.signals.fltb() and not any(chip.read_faults() for chip in bench.drivers.chips):
        return "it is low with no fault. It is shorted to ground, or a chip is too hot."
    deaf = []
    for chip in bench.drivers.chips:
        _watch_gsc(chip, 1)
        if not _trips(bench, chip)[0]:
            deaf.append(chip.number)
    return f"a provoked fault on chips {deaf} did not pull it low. Check the FLTB wire." if deaf else ""


def _gsc(bench: Bench) -> str:
    counts = "clock counters" in bench.board.part.features
    missing = []
    for chip in bench.drivers.chips:
        _watch_gsc(chip, 0xFFFF)
        low, flags = _trips(bench, chip)
        if flags if counts else low:
            missing.append(chip.number)
    return f"chips {missing} get no clock. Check the GSC wire, and that PHI is not on it." if missing else ""


def _phi(bench: Bench) -> str:
    board = bench.board
    time.sleep_ms(_LOCK_MS)
    for chip in bench.drivers.chips:
        if "clock counters" in board.part.features:
            counted, planned = chip.read("GSCPULSECNTR"), board.plan.full
            missing = not 0 < counted < _COUNTER_FULL
            if not missing and board.sync != "video" and abs(counted - planned) > planned // 32 + 1:
                return f"chip {chip.number} counts {counted} GSC cycles, not {planned}. Look for ringing."
        else:
            chip.set("PHIMIN", 2)
            chip.set(chip.PHI_DETECTOR, 1)
            missing = _trips(bench, chip)[0]
        if missing:
            return f"chip {chip.number} gets no clock. Check the PHI wire."
    return ""


def _strings(bench: Bench, wiring: "list[int]") -> str:
    bench.supply_on()
    time.sleep_ms(_SUPPLY_MS)
    opens, problems = 0, []
    for wire in wiring:
        chip = bench.light(wire)
        _read_string(bench, chip)
        if chip.shorted:
            # At a low current LEDs drop less, which can look like a short.
            bench.set_current(chip, bench.normal_ma)
            _read_string(bench, chip)
            bench.set_current(chip, bench.low_ma)
        opens += chip.open != 0
        if chip.open or chip.shorted:
            kind = "is open" if chip.open else "has a shorted LED"
            problems.append(f"chip {chip.number} string {wire & 15} {kind}")
    if opens == len(wiring):
        return "all are open. The LED supply is off, or the panel is not plugged in."
    more = f"; and {len(problems) - _SHOWN} more" if len(problems) > _SHOWN else ""
    return "; ".join(problems[:_SHOWN]) + more + ". Check those LEDs, and zone_map." if problems else ""


def _read_string(bench: Bench, chip: "Chip") -> None:
    chip.read_faults()
    time.sleep_ms(_DETECT_MS + int(3000 / bench.board.plan.pwm_hz))
    chip.read_faults()
