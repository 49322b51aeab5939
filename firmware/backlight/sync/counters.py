"""Judges whether the 12-bit parts count their PWM period as planned.

Two things can show that: the GSCPULSECNTR register and the PHIMAX detector. The datasheet briefs are
ambiguous about both, so either one is enough to let the strings light. How each behaves is logged.
"""

from time import sleep_us, ticks_diff, ticks_us

from micropython import const

from .. import setup
from ..panel import PHIMAX_PERCENT

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip
    from msl.plan import Plan

    from ..panel import Panel

# What a chip's GSCPULSECNTR shows
WRONG = const(0)
STEADY = const(1)  # The count of a whole period
LIVE = const(2)  # The count so far

# A PHIMAX below the planned count. Whether PHIMAX is a maximum or a minimum, this should flip its detector.
TEST_PERCENT = const(95)

_LEAST_SPAN_US = const(100)  # A counter's speed cannot be timed over less.
_CARRY = const(256)  # A live counter may carry between the reads of its two bytes.


def read_counter(chip: Chip, plan: Plan) -> int:
    """STEADY or LIVE if GSCPULSECNTR fits the plan, or else WRONG. A live counter is sampled for a period."""
    period_us = int(1e6 / plan.pwm_hz)
    counts = []
    for sample in range(9):
        counts.append(chip.read("GSCPULSECNTR"))
        if sample == 2 and max(counts) - min(counts) <= 2:
            return STEADY if _is_near(counts[0], plan.full) else WRONG
        sleep_us(period_us // (16 if sample < 2 else 5) if sample < 8 else 0)
    return WRONG if _overruns(max(counts), plan.full) or _lags(chip, plan.full, period_us) else LIVE


def unlocked_multiplier(chip: Chip) -> str:
    """The clock whose fault bit is set. The MSL3085 calls these bits GSCSIGFLT and PHISIGFLT."""
    status = chip.read("PWMSTATUS")
    return "GSC" if status & 0x04 else "PHI" if status & 0x08 else ""


def _is_near(count: int, full: int) -> bool:
    return abs(count - full) <= full // 32 + 1


def _overruns(count: int, full: int) -> bool:
    return count > full + full // 32 + _CARRY


def _lags(chip: Chip, full: int, period_us: int) -> bool:
    """Whether a live counter runs over an eighth too slow. An interrupt could cause a smaller error."""
    for _ in range(2):  # The period may end between the first two reads.
        first = chip.read("GSCPULSECNTR")
        began = ticks_us()
        sleep_us(min(period_us // 4, 1000))
        gain = chip.read("GSCPULSECNTR") - first
        passed_us = ticks_diff(ticks_us(), began)
        if gain >= 0 and _LEAST_SPAN_US <= passed_us < period_us * 3 // 4:
            return gain < full * passed_us // period_us * 7 // 8
    return False


def _is_configured(chip: Chip) -> bool:
    """A chip that is silent or has reset says nothing about the clocks."""
    return chip.difference(chip.registers.clock_piece) < 0


class Counters:
    """A set of chips is a bit mask. `suspect` and `problem` say what judge() last found wrong."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._log = panel.log
        self.suspect, self.problem = 0, ""
        self.last_count = 0  # What miscounts() last read
        self.forget()

    def forget(self) -> None:
        self._kind = WRONG  # STEADY or LIVE, from the first time that the counters fit the plan
        self._tripped_before_test = 0
        self._passed_test = False
        self._rewritten = False

    def judge(self, tripped: int) -> bool | None:
        """Returns whether the clocks are good, or None if the caller must wait and call again.

        `tripped` is the set of chips whose PHIMAX detector has tripped.
        """
        kind, doubted, heard, unlocked = self._read_all()
        tripped &= heard
        passed_test, self._passed_test = self._passed_test, False
        if self._panel.phimax_percent == TEST_PERCENT:
            return self._end_test(tripped, heard)
        if self._panel.board.sync_detect:
            if kind == WRONG and self._kind != WRONG:
                return self._refuse(doubted, tripped)  # The counters worked before, so the clocks are bad.
            if doubted and (tripped or not passed_test):
                self._tripped_before_test = tripped
                self._set_phimax(TEST_PERCENT if self._panel.phimax_percent else PHIMAX_PERCENT)
                return None
            if tripped:
                self._excuse_detector()
                return None
        if heard:
            self._report(kind, unlocked)
        self._rewritten = False
        return True

    def _end_test(self, tripped: int, heard: int) -> bool | None:
        """The count is right if PHIMAX trips on just one side of the plan, whichever side that is."""
        failed = heard & ~(tripped ^ self._tripped_before_test)
        self._passed_test = heard != 0 and not failed
        self._set_phimax(0 if self._passed_test and self._tripped_before_test else PHIMAX_PERCENT)
        return self._refuse(failed, self._tripped_before_test) if failed else None

    def _excuse_detector(self) -> None:
        """Handles a PHIMAX detector that trips although the chips count right.

        A corrupted register would look the same, so the chips are rewritten before PHIMAX is turned off.
        """
        for chip in self._panel.chips:
            chip.mark_stale()
        self._set_phimax(0 if self._rewritten else PHIMAX_PERCENT)
        self._rewritten = True

    def _report(self, kind: int, unlocked: str) -> None:
        if kind == LIVE and self._kind != LIVE:
            self._log.add("GSCPULSECNTR is a live counter", "sampled")
        elif kind == WRONG and self._kind == WRONG:
            self._log.add("GSCPULSECNTR is not understood", "ignored")
        if unlocked:
            self._log.add("multiplier fault bit", "ignored", f"{unlocked}, although the count is right")
        self._kind = kind or self._kind

    def _read_all(self) -> tuple[int, int, int, str]:
        """Returns the counters' kind, the chips in doubt, those that answered, any unlocked multiplier."""
        panel = self._panel
        kind, doubted, heard, any_unlocked = STEADY, 0, 0, ""
        for chip in panel.chips:
            if not panel.online[chip.number]:
                continue
            try:
                found, unlocked = read_counter(chip, panel.plan), unlocked_multiplier(chip)
                if not _is_configured(chip):
                    continue
            except OSError as error:
                panel.lose(chip, error)
                continue
            heard |= 1 << chip.number
            doubted |= (found == WRONG or found == LIVE and unlocked != "") << chip.number
            kind, any_unlocked = kind and found, any_unlocked or unlocked
        return kind, doubted, heard, any_unlocked

    def _refuse(self, failed: int, tripped: int) -> bool:
        self.problem = "PHI" if tripped else "clocks that count as planned"
        for chip in self._panel.chips:
            if failed >> chip.number & 1:
                self.suspect = chip.number
                try:
                    unlocked = unlocked_multiplier(chip)
                except OSError:
                    continue
                if unlocked:
                    self.problem = f"lock of the {unlocked} multiplier"
                    break
        return False

    def _set_phimax(self, percent: int) -> None:
        panel = self._panel
        panel.use_clocks(panel.plan, percent, False)
        for chip in panel.chips:
            setup.watch_phi(panel, chip)
            setup.apply_registers(panel.board, chip)
        panel.flush()
        if not percent:
            self._log.add("PHIMAX trips on healthy clocks", "detector off")

    def miscounts(self) -> bool:
        """A quick check while the strings are lit. It reads the last chip, as chip 0 may make the clocks."""
        panel = self._panel
        number = len(panel.chips) - 1
        while number and not panel.online[number]:
            number -= 1
        if self._kind == WRONG or not panel.online[number]:
            return False
        try:
            return self._shows_wrong_count(panel.chips[number]) and _is_configured(panel.chips[number])
        except OSError:
            return False

    def _shows_wrong_count(self, chip: Chip) -> bool:
        plan, count = self._panel.plan, chip.read("GSCPULSECNTR")
        self.last_count = count
        if self._kind == STEADY:
            return not _is_near(count, plan.full)
        if _overruns(count, plan.full):
            return True
        return self._panel.board.sync == "video" and _lags(
            chip, plan.full, plan.phi_period_us // plan.phi_mul
        )
