"""Reads the configuration back a little at a time, restores what was lost, and greets chips that return."""

from ..stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..chips.drivers import Drivers
    from ..stats import Stats
    from .log import Log

_RETRY_TICKS = 13  # A quarter of a second
_PASS_MS = 500  # Every piece of every chip is read once in this time.
_MIN_READS_PER_S = 120  # Or one a call, if that is fewer: a small board has the time.


class Health:
    def __init__(self, drivers: "Drivers", stats: "Stats", log: "Log") -> None:
        self._drivers = drivers
        self._stats = stats
        self._log = log
        self._chips = drivers.chips
        self._reads = len(drivers.chips) * len(drivers.registers.pieces)
        self._needed_per_s = 1000 * self._reads // _PASS_MS
        self.reads_per_s = max(self._needed_per_s, _MIN_READS_PER_S)
        self._witness = drivers.registers.witness
        self._next = self._ticks = 0
        self._owed = 0  # Reads, times the calls a second
        self._due = 0  # The chips below this number are to be tried, if they are offline.

    def step(self, calls_per_s: int) -> None:
        """Does what is due, a small job at a time. Only trouble allocates."""
        while self._due:
            self._due -= 1
            if not self._drivers.online[self._due]:
                return self._greet(self._chips[self._due])
        self._owed += (
            self.reads_per_s if calls_per_s > _MIN_READS_PER_S else max(self._needed_per_s, calls_per_s)
        )
        while self._owed >= calls_per_s:
            self._owed -= calls_per_s
            if not self._verify_next():
                self._owed = 0

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % _RETRY_TICKS
        if not self._ticks and not self._due and not all(self._drivers.online):
            self._due = len(self._chips)

    def _verify_next(self) -> bool:
        """The same piece of each chip in turn, so that a reset shows early in a pass. False after a write."""
        chip = self._chips[self._next % len(self._chips)]
        online = self._drivers.online[chip.number]
        if online and (chip.stale or chip.wants_calibration):
            self._drivers.flush(chip)
            return False
        piece = self._next // len(self._chips)
        self._next = (self._next + 1) % self._reads
        return not online or self._agrees(chip, piece) or self._look_again(chip, piece)

    def _agrees(self, chip: "Chip", piece: int) -> bool:
        """Apart from _look_again(), so that its variables fit the stack: see docs/performance.md."""
        try:
            return chip.difference(piece) < 0
        except OSError:
            return False

    def _look_again(self, chip: "Chip", piece: int) -> bool:
        try:
            address = chip.difference(piece)
            if address >= 0:
                self._mend(chip, piece, address)
        except OSError as error:
            self._drivers.lose(chip, error)
        return False

    def _mend(self, chip: "Chip", piece: int, address: int) -> None:
        reset = chip.difference(0 if piece == self._witness else self._witness) >= 0
        if reset:
            self._restore(chip)
        else:
            chip.mark_stale()
            chip.flush()
        self._stats.restores = self._stats.restores + 1 & WRAP
        kind = "chip reset" if reset else "register changed"
        self._log.add(kind, "restored", f"first seen at 0x{address:02X}", chip.number)

    def _restore(self, chip: "Chip") -> None:
        """It may hold anything, so its strings are off until the rest is right."""
        chip.stop_optimizers()
        chip.darken()
        chip.write_piece(self._witness)
        chip.flush()

    def _greet(self, chip: "Chip") -> None:
        try:
            self._restore(chip)
        except OSError:
            return
        self._drivers.online[chip.number] = 1
        self._stats.restores = self._stats.restores + 1 & WRAP
        self._log.add("chip silent", "restored", "", chip.number)
