"""Tells a lost LED supply from open strings. A chip reports both in the same way.

A supply counts as lost when several of its strings open at once, and none that is lit still works. Its
strings then stay enabled, as they are at a start, so that the light returns with the supply.
"""

from array import array

from micropython import const

from .board.callbacks import ticks

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .log import Log
    from .panel import Panel
    from .supplies import Supplies

_WINDOW_MS = const(1000)  # Even a slow scan reads every chip in this time.


class Outage:
    """Each array has a bit for each string of each chip."""

    def __init__(self, panel: Panel, supplies: Supplies, log: Log) -> None:
        self._panel = panel
        self._supplies = supplies
        self._log = log
        self.lost: list[int] = []  # The supplies, by their FBO number
        self.unpowered = array("H", bytes(2 * len(panel.chips)))
        self._unblamed = array("H", self.unpowered)  # Lit when this window began, and not found open since
        self._ticks = 0

    def explains(self, opened: array[int], supply: int) -> bool:
        """`opened` are the strings that were just switched off as open, and one of them is on this supply."""
        supplies, count = self._supplies, 0
        for number in range(len(opened)):
            if supplies.lit_strings(number) & supplies.strings_on(supply, number):
                return False
        for number in range(len(opened)):
            count += bin(opened[number] & supplies.strings_on(supply, number)).count("1")
        if count < 2:
            return False
        self.lost.append(supply)
        self._mark(supply)
        supplies.stop()
        self._log.add("supply lost", "waiting", "every lit string reads open")
        return True

    def _mark(self, supply: int) -> None:
        """Adds that supply's strings to `unpowered`, or takes them out again."""
        for number in range(len(self.unpowered)):
            self.unpowered[number] ^= self._supplies.strings_on(supply, number)
            self._unblamed[number] = 0

    def note_open(self, number: int, strings: int) -> None:
        self._unblamed[number] &= ~strings

    def tick(self) -> None:
        """A supply is back if one of its strings was lit all through a window, and never read open."""
        self._ticks = (self._ticks + 1) % ticks(_WINDOW_MS)
        if self._ticks:
            return
        for number in range(len(self.unpowered)):
            lit = self._supplies.lit_strings(number)
            for supply in self.lost:
                if lit & self._unblamed[number] & self._supplies.strings_on(supply, number):
                    self.lost.remove(supply)
                    self._mark(supply)
                    self._supplies.stop()  # They calibrate once the supply has settled.
                    return self._log.add("supply lost", "recovered")
            self._unblamed[number] = lit

    def distrust(self) -> None:
        """The strings have been dark or unwatched, so this window proves nothing."""
        for number in range(len(self._unblamed)):
            self._unblamed[number] = 0

    def forget(self) -> None:
        while self.lost:
            self._mark(self.lost.pop())
