"""Finds the faults that no chip reports. It reads the registers back a piece at a time, restores what was
lost, and takes back chips that answer again.
"""

import micropython
from micropython import const

from .log import COUNTER_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from msl.chip import Chip

    from ..panel import Panel
    from ..supplies import Supplies

_RETRY_STEPS = const(2)  # Of 100 ms
_PASS_MS = const(600)  # Over every piece of every chip, and its fault status
_SMALL_BOARD_READS_PER_S = const(120)  # A small board has time for more than it needs.


class Health:
    def __init__(self, panel: Panel, supplies: Supplies, read_faults: Callable[[Chip], None]) -> None:
        self._panel = panel
        self._supplies = supplies
        self._read_faults = read_faults
        self.restores = 0
        self._chips = panel.chips
        self._pieces = len(panel.chips[0].registers.pieces)
        self._pass_reads = len(panel.chips) * (self._pieces + 1)
        self._needed_per_s = 1000 * self._pass_reads // _PASS_MS
        self.reads_per_s = max(self._needed_per_s, _SMALL_BOARD_READS_PER_S)
        self._next = 0  # The place in the pass
        self._credit = 0  # A read costs as much credit as there are calls of step() in a second.
        self._steps = 0
        self._to_retry = 0  # Each offline chip below this number is due to be tried again.

    @micropython.native
    def step(self, calls_per_s: int) -> bool:
        """Does the reads that are due, or one write. Returns whether it did any. Only trouble allocates."""
        if self._panel.half_configured:
            return False
        while self._to_retry:
            self._to_retry -= 1
            if not self._panel.online[self._to_retry]:
                self._take_back(self._chips[self._to_retry])
                return True
        earned = self.reads_per_s
        if calls_per_s <= earned:
            earned = max(self._needed_per_s, calls_per_s)
        self._credit = credit = self._credit + earned
        if credit < calls_per_s:
            return False
        while self._credit >= calls_per_s:
            self._credit = self._credit - calls_per_s if self._check_next() else 0
        return True

    def slow_tick(self) -> None:
        self._steps = (self._steps + 1) % _RETRY_STEPS
        if not self._steps and not self._to_retry and not all(self._panel.online):
            self._to_retry = len(self._chips)

    def _check_next(self) -> bool:
        """Takes the same piece of each chip in turn, so a reset shows early. False if it had to write."""
        chip = self._chips[self._next % len(self._chips)]
        online = self._panel.online[chip.number]
        if online and chip.stale:
            self._panel.write_stale_piece(chip)
            return False
        piece = self._next // len(self._chips)
        self._next = (self._next + 1) % self._pass_reads
        if piece == self._pieces:  # The FLTB wire may be loose. In the dark, the clock lock reads the status.
            if self._panel.lit:
                self._read_faults(chip)
            return True
        if not online or self._reads_back(chip, piece):
            return True
        self._look_again(chip, piece)
        return False

    def _reads_back(self, chip: Chip, piece: int) -> bool:
        try:
            return chip.difference(piece) < 0
        except OSError:
            return False

    def _look_again(self, chip: Chip, piece: int) -> None:
        """One bad read may be noise on the bus."""
        try:
            address = chip.difference(piece)
            if address < 0:
                return
            others = (other for other in range(self._pieces) if other != piece)
            was_reset = any(chip.difference(other) >= 0 for other in others)  # A lost bit spoils only one.
            if was_reset:
                self._restore(chip)
            else:
                chip.mark_stale()
                chip.flush()
        except OSError as error:
            return self._panel.lose(chip, error)
        self._note("chip reset" if was_reset else "register changed", f"first seen at 0x{address:02X}", chip)

    def _restore(self, chip: Chip) -> None:
        """It may hold anything, so its strings are off until the rest is right."""
        self._supplies.stop_chip(chip)
        chip.darken()
        chip.write_piece(chip.registers.clock_piece)
        chip.flush()

    def _take_back(self, chip: Chip) -> None:
        try:
            self._restore(chip)
        except OSError:
            return
        self._panel.take_back(chip)
        self._note("chip silent", "", chip)

    def _note(self, kind: str, detail: str, chip: Chip) -> None:
        self.restores = self.restores + 1 & COUNTER_MASK
        self._panel.log.add(kind, "restored", detail, chip.number)
