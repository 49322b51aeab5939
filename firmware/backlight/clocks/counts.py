"""Judges whether the 12-bit parts count their PWM period as planned.

There are two witnesses, GSCPULSECNTR and the PHIMAX detector, and the briefs leave each open to more than
one reading. So either is enough to let the strings light, and what is found out about them is logged.
"""

from time import sleep_us, ticks_diff, ticks_us

from ..hardware.heap import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..config.plan import Plan
    from ..faults.log import Log

BORROWED = True

# What a chip's GSCPULSECNTR shows
WRONG = 0
STEADY = 1  # The count of a whole period
LIVE = 2  # The count so far

# PHIMAX, in hundredths of the planned count
ABOVE = 105
BELOW = 95

_LEAST_SPAN_US = 100  # A counter's speed cannot be timed over less.
_TORN = 256  # A live counter may carry between the reads of its two bytes.


def read_counter(chip: "Chip", plan: "Plan") -> int:
    """STEADY or LIVE if it is as planned, and otherwise WRONG. A live one takes over a period to judge."""
    period_us = int(1e6 / plan.pwm_hz)
    counts = []
    for sample in range(9):
        counts.append(chip.read("GSCPULSECNTR"))
        if sample == 2 and max(counts) - min(counts) <= 2:
            return STEADY if _is_near(counts[0], plan.full) else WRONG
        sleep_us(period_us // (16 if sample < 2 else 5) if sample < 8 else 0)
    return WRONG if _overruns(max(counts), plan.full) or _lags(chip, plan.full, period_us) else LIVE


def unlocked_multiplier(chip: "Chip") -> str:
    """The clock whose fault bit is set. The MSL3085 calls these bits GSCSIGFLT and PHISIGFLT."""
    status = chip.read("PWMSTATUS")
    return "GSC" if status & 0x04 else "PHI" if status & 0x08 else ""


def _is_near(count: int, full: int) -> bool:
    return abs(count - full) <= full // 32 + 1


def _overruns(count: int, full: int) -> bool:
    return count > full + full // 32 + _TORN


def _lags(chip: "Chip", full: int, period_us: int) -> bool:
    """Whether a live counter runs an eighth too slow. Less than that could be an interrupt's doing."""
    for _ in range(2):  # The period may end between the first two reads.
        first = chip.read("GSCPULSECNTR")
        began = ticks_us()
        sleep_us(min(period_us // 4, 1000))
        gain = chip.read("GSCPULSECNTR") - first
        passed_us = ticks_diff(ticks_us(), began)
        if gain >= 0 and _LEAST_SPAN_US <= passed_us < period_us * 3 // 4:
            return gain < full * passed_us // period_us * 7 // 8
    return False


class Counts:
    """`suspect` and `problem` say what judge() last found wrong."""

    def __init__(self, drivers: "Drivers", log: "Log", kind: int) -> None:
        """`kind` is what the counters were last found to be, or WRONG if they have yet to show the plan."""
        self._drivers = drivers
        self._log = log
        self.kind = kind
        self._limit = drivers.chips[0].phi_limit
        self._tripped_above = self._period_us = 0
        self._rewritten = self._proven = False
        self.suspect, self.problem = 0, ""

    def judge(self, tripped: int) -> "bool | None":
        """`tripped` has a bit for each chip whose PHIMAX has. None asks for a wait and another call."""
        self._period_us = int(1e6 / self._drivers.plan.pwm_hz)
        kind, doubted, heard, flagged = self._read_all()
        tripped &= heard
        proven, self._proven = self._proven, False
        if self._limit == BELOW:
            failed = heard & ~(tripped ^ self._tripped_above)
            self._proven = heard != 0 and not failed
            self._set_limit(0 if self._proven and self._tripped_above else ABOVE)
            return self._refuse(failed, self._tripped_above) if failed else None
        if self._drivers.board.sync_detect:
            if kind == WRONG and self.kind:
                return self._refuse(doubted, tripped)  # The counter has proved itself before.
            if doubted and (tripped or not proven):
                # Whichever way PHIMAX works, the count is right if it trips on just one side of the plan.
                self._tripped_above = tripped
                self._set_limit(BELOW if self._limit else ABOVE)
                return None
            if tripped:
                self._excuse_detector()
                return None
        if heard:
            self._report(kind, flagged)
        self._rewritten = False
        return True

    def _excuse_detector(self) -> None:
        """It trips although the chips count right. A lost bit looks the same, so rule that out first."""
        for chip in self._drivers.chips:
            chip.mark_stale()
        self._set_limit(0 if self._rewritten else ABOVE)
        self._rewritten = True

    def _report(self, kind: int, flagged: str) -> None:
        if kind == LIVE and self.kind != LIVE:
            self._log.add("GSCPULSECNTR is a live counter", "sampled")
        elif kind == WRONG and not self.kind:
            self._log.add("GSCPULSECNTR is not understood", "ignored")
        if flagged:
            self._log.add("multiplier fault bit", "ignored", f"{flagged}, although the count is right")
        self.kind = kind or self.kind

    def _read_all(self) -> "tuple[int, int, int, str]":
        """The counters' kind, a bit for each chip in doubt and each that was heard, and a multiplier."""
        drivers = self._drivers
        kind, doubted, heard, flagged = STEADY, 0, 0, ""
        for chip in drivers.chips:
            if not drivers.online[chip.number]:
                continue
            try:
                found, unlocked = read_counter(chip, drivers.plan), unlocked_multiplier(chip)
                if not _is_configured(chip):
                    continue
            except OSError as error:
                drivers.lose(chip, error)
                continue
            heard |= 1 << chip.number
            doubted |= (found == WRONG or found == LIVE and unlocked != "") << chip.number
            kind, flagged = kind and found, flagged or unlocked
        return kind, doubted, heard, flagged

    def _refuse(self, failed: int, tripped: int) -> bool:
        self.problem = "PHI" if tripped else "clocks that count as planned"
        for chip in self._drivers.chips:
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

    def _set_limit(self, limit: int) -> None:
        drivers = self._drivers
        self._limit = limit
        with Borrowed():
            from ..chips import pwm12_setup

            for chip in drivers.chips:
                chip.phi_limit = limit
                pwm12_setup.watch_phi(chip, drivers.plan)
                if drivers.board.registers:
                    from ..chips import setup

                    setup.apply_registers(chip)
        drivers.flush()
        if not limit:
            self._log.add("PHIMAX trips on healthy clocks", "detector off")

    def miscounts(self) -> bool:
        """A quick look while the strings are lit, at the last chip: chip 0 may count its own clocks."""
        drivers = self._drivers
        number = len(drivers.chips) - 1
        while number and not drivers.online[number]:
            number -= 1
        if self.kind == WRONG or not drivers.online[number]:
            return False
        chip, full = drivers.chips[number], drivers.plan.full
        try:
            count = chip.read("GSCPULSECNTR")
            if self.kind == STEADY:
                wrong = not _is_near(count, full)
            else:
                wrong = _overruns(count, full)
                wrong = wrong or drivers.board.sync == "video" and _lags(chip, full, self._period_us)
            return wrong and _is_configured(chip)
        except OSError:
            return False


def _is_configured(chip: "Chip") -> bool:
    """A chip that is silent or has reset says nothing about the clocks."""
    return chip.difference(chip.registers.witness) < 0
