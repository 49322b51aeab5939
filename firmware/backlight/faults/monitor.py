"""Watches FLTB, and finds which chips on that shared line pull it, and why."""

from ..chips.chip import GSC_LOST, PHI_LOST
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..clocks.lock import Lock
    from ..dimming.master import Master
    from ..hardware.signals import Signals
    from .log import Log
    from .policy import Policy

_SETTLE_MS = 300  # While a supply rises, its strings look open.
_CALM_MS = 3000
_FAST_SCANS = 3


class Monitor:
    """A scan takes two frames. If FLTB stays low for scan after scan, it slows to one chip a frame."""

    def __init__(
        self,
        drivers: "Drivers",
        signals: "Signals",
        master: "Master",
        make_policy: "Callable[[], Policy]",
        lock: "Lock",
        log: "Log",
    ) -> None:
        self._drivers = drivers
        self._signals = signals
        self._master = master
        self._make_policy = make_policy
        self.policy: Policy | None = None  # Loaded by the first fault, as most runs have none
        self._lock = lock
        self._log = log
        self._unread = self._scans = self._empty_scans = self._settling = self._calming = 0
        self._explained = False

    def settle(self) -> None:
        self._settling = ticks(_SETTLE_MS)
        self._empty_scans = 0

    def poll(self) -> bool:
        """Call every frame. Returns whether it has used up the frame's spare time."""
        signals = self._signals
        if not self._unread:
            if signals.fltb() and not signals.fltb_fell:
                self._scans = self._empty_scans = 0
                return False
            signals.fltb_fell = self._explained = False
            self._unread = len(self._drivers.chips)
        fast = self._scans < _FAST_SCANS and not self._settling
        for _ in range(min(len(self._drivers.chips) + 1 >> 1, self._unread) if fast else 1):
            self._read(self._drivers.chips[self._unread - 1])
            self._unread -= 1
        if not self._unread:
            self._end_scan()
        return fast

    def _read(self, chip: "Chip") -> None:
        if not self._drivers.online[chip.number]:
            return
        try:
            flags = chip.read_faults()
            self._explained |= flags != 0
            if flags & (GSC_LOST | PHI_LOST):
                self._lock.lose("GSC" if flags & GSC_LOST else "PHI", chip.number)
            elif flags and not self._settling:
                if not self.policy:
                    chip.put(0, 16, chip.enabled() & ~(chip.open | chip.shorted))  # Loading takes a while.
                    chip.flush()
                    self.policy = self._make_policy()
                self.policy.handle(chip, flags)
        except OSError as error:
            self._drivers.lose(chip, error)

    def _end_scan(self) -> None:
        self._scans = 0 if self._settling else min(self._scans + 1, _FAST_SCANS)
        if self._explained or self._signals.fltb():
            self._empty_scans = 0
        elif not self._empty_scans:
            self._empty_scans = 1  # The fault may have come just after its chip was read.
        else:
            self._calming = ticks(_CALM_MS)
            if not self._master.cautious:
                causes = self._drivers.chips[0].UNEXPLAINED_CAUSES
                self._master.be_cautious(True)
                self._log.add(
                    "unexplained FLTB", "brightness halved", f"likely {causes}, or FLTB shorted low"
                )

    def tick(self) -> None:
        if self.policy:
            self.policy.tick()
        if self._settling:
            self._settling -= 1
        if self._calming:
            if self._calming == 1:
                self._master.be_cautious(False)
                self._log.add("unexplained FLTB", "recovered")
            self._calming -= 1
