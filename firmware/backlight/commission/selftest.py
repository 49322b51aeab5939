"""Checks the bus, EN, FLTB, GSC, PHI and then each string, and names the likely wiring mistake."""

import time

from ..config import EMPTY
from . import clock_test
from .bench import Bench
from .clock_test import DETECT_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.chip import Chip

    from ..config import Board

_POWER_DOWN_MS = 10
_SUPPLY_MS = 300
_PULSE_MARGIN = 2
_SHOWN = 8


def run(board: Board) -> bool:
    with Bench(board) as bench:
        try:
            passed = _check_all(bench, [wire for wire in board.wiring if wire != EMPTY])
        except OSError as error:
            passed = _report("bus", f"it failed during the test ({error}). Look for a loose wire.")
    print("Self-test", "passed." if passed else "FAILED.")
    return passed


def _check_all(bench: Bench, wiring: list[int]) -> bool:
    if not _report("bus", _bus(bench)):
        return False
    en = _report("EN", _en(bench))
    problem = clock_test.fltb(bench)
    fltb = problem is None or _report("FLTB", problem)
    clocks = True
    if problem is None:
        from ..sync import phimin

        _say("FLTB", f"not judged: {phimin.SILENT}. Unplug a string, and test again.")
        _say("clocks", "not judged: this part reports them only on FLTB")
        phimin.use_own_clocks(bench.panel)
    elif bench.board.sync == "pwm":
        _say("clocks", "skipped: direct PWM uses none")
    elif not fltb and not clock_test.has_counters(bench):
        _say("clocks", "skipped: this part reports them only on FLTB")
        clocks = False
    else:
        clocks = _report("GSC", clock_test.gsc(bench)) and _report("PHI", clock_test.phi(bench))
    if not clocks:
        _say("strings", "skipped: they need the clocks")
        return False
    return _strings(bench, wiring, problem is None) and en and fltb


def _report(name: str, problem: str) -> bool:
    _say(name, "FAIL  " + problem if problem else "pass")
    return not problem


def _say(name: str, text: str) -> None:
    print(f"{name:<8} {text}")


def _bus(bench: Bench) -> str:
    try:
        bench.power_up()
    except OSError as error:
        problem = str(error).split(". ")[0]
    else:
        return ""
    if bench.board.part.bus == "i2c":
        return f"{problem}. Check VIN, EN, SDA, SCL and their pull-ups, then run probe()."
    if bench.pins.fltb() and _hears_us(bench):
        return "the chips hear commands, but no answer comes back. Check MISO and its level."
    return f"{problem}. Check VIN, EN, CSB, SCK and MOSI, then run probe()."


def _hears_us(bench: Bench) -> bool:
    """Whether writes reach chip 0. It provokes a fault and watches FLTB, so it works without MISO."""
    chip = bench.panel.chips[0]
    clock_test.watch(chip, "GSCMAX", 1)
    for piece in (0, chip.registers.clock_piece):
        chip.push(*chip.registers.pieces[piece])
    time.sleep_ms(DETECT_MS)
    return not bench.pins.fltb()


def _en(bench: Bench) -> str:
    bench.power_down()
    time.sleep_ms(_POWER_DOWN_MS)
    awake = []
    for chip in bench.panel.chips:
        try:
            chip.write_piece(chip.registers.clock_piece)
            awake.append(chip.number)
        except OSError:
            pass
    bench.power_up()
    return f"chips {awake} answer while EN is low. EN is tied high, or is not on this pin." if awake else ""


def _test_duty(bench: Bench) -> float:
    """A chip sees a shorted LED only in a pulse that outlasts its short-circuit delay.

    The MSL3162's delay is not stated, so that part is tested at full duty.
    """
    board = bench.board
    if "short-circuit delay" not in board.part.features:
        return 1
    delay_us = board.assumed["short_delay_base_us"] << bench.panel.chips[0].get("STRSCDLY")
    return float(min(max(_PULSE_MARGIN * delay_us * board.pwm_hz / 1e6, 0.25), 1))


def _strings(bench: Bench, wiring: list[int], judge_fltb: bool) -> bool:
    bench.supply_on(_test_duty(bench))
    time.sleep_ms(_SUPPLY_MS)
    opens, problems = 0, []
    for wire in wiring:
        chip = bench.light(wire)
        fltb_low = _read_string(bench, chip)
        if judge_fltb and (chip.open or chip.shorted):
            _report("FLTB", "" if fltb_low else "a string's fault did not pull it low. Check the FLTB wire.")
            judge_fltb = False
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
        return _report("strings", "all are open. The LED supply is off, or the panel is not plugged in.")
    more = f"; and {len(problems) - _SHOWN} more" if len(problems) > _SHOWN else ""
    advice = ". Check those LEDs, and zone_map." if problems else ""
    return _report("strings", "; ".join(problems[:_SHOWN]) + more + advice)


def _read_string(bench: Bench, chip: Chip) -> bool:
    """Reads the lit string's faults into `chip.open` and `chip.shorted`. Returns whether FLTB was low."""
    chip.read_faults()
    time.sleep_ms(DETECT_MS + int(3000 / bench.board.plan.pwm_hz))
    low = not bench.pins.fltb()
    chip.read_faults()
    return low
