"""The one owner of each string's state. It touches no chip: the fault handler tells it what was seen.

A short burns power in the chip or its MOSFET. So a shorted string goes off at once, is tried three times, and
is then latched off. An open string carries no current, and looks just like one that has lost its supply. So
it stays enabled, and lights again by itself.
"""

from array import array

from micropython import const

from ..config import EMPTY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Iterable

    from ..config import Board
    from .log import Log

# In steps of 100 ms
_RETRY_STEPS = (5, 20, 80)
_FORGIVE_STEPS = const(600)  # A string that is lit this long without a short starts afresh.
_LOOK_STEPS = const(5)  # Between looks at a chip's open strings. It doubles twice while nothing changes.
_LATCHED = const(0xFFFF)

_LOOKS_TO_RAISE = const(10)  # A healed string may lack voltage, so now and then a look gets the full supply.
_MOST_OPEN = const(3)  # More on one chip are a lost supply, for which no neighbour makes up.


class Strings:
    """A `wire` is chip << 4 | string, `number` is a chip's, and a set of one chip's strings is a bit mask."""

    def __init__(self, board: Board, log: Log) -> None:
        self._board = board
        self._log = log
        self.used = array("H", bytes(2 * board.chips))  # Those that have a zone
        self.shorted = array("H", self.used)  # Those that are switched off
        self.open = array("H", self.used)
        self._doubted = array("H", self.used)  # One look has disagreed with `open`.
        self._on_trial = array("H", self.used)  # They have been shorted, and are not forgiven.
        self._changed = array("H", self.used)  # next_change() has yet to give them.
        self.has_changes = False
        self._lost_supply = bytearray(board.chips)
        self._quiet_looks, self._look_steps = bytearray(board.chips), bytearray(board.chips)
        self._shorts = bytearray(16 * board.chips)  # For each wire, like the next
        self._trial_steps = array("H", bytes(32 * board.chips))  # Until it is tried again, or forgiven

    def working(self, number: int) -> int:
        """Those that are enabled while the panel is lit."""
        return self.used[number] & ~self.shorted[number]

    def live(self, number: int) -> int:
        """Those that carry current."""
        return self.used[number] & ~(self.shorted[number] | self.open[number])

    def made_up_for(self, number: int) -> int:
        return self.shorted[number] | self._open_alone(number)

    def _open_alone(self, number: int) -> int:
        return 0 if self._lost_supply[number] else self.open[number]

    def supply_is_lost(self) -> bool:
        return any(self._lost_supply)

    def is_on_trial(self, number: int) -> bool:
        return self._on_trial[number] != 0

    def are_in_trouble(self) -> bool:
        return any(self._on_trial) or any(self.open) or any(self._doubted)

    def use(self, wiring: Iterable[int]) -> None:
        """Takes in a zone map. A string that still has a zone keeps its state."""
        self.used[:] = array("H", bytes(2 * len(self.used)))
        for wire in wiring:
            if wire != EMPTY:
                self.used[wire >> 4] |= 1 << (wire & 15)
        for number, used in enumerate(self.used):
            for strings in (self.shorted, self.open, self._doubted, self._on_trial, self._changed):
                strings[number] &= used
            self._lost_supply[number] = bin(self.open[number]).count("1") > _MOST_OPEN

    def clear(self) -> None:
        """Gives every string a new start."""
        for number in range(len(self.used)):
            self._change(number, self.shorted[number] | self.open[number])
            self.shorted[number] = self.open[number] = self._doubted[number] = self._on_trial[number] = 0
            self._lost_supply[number] = 0

    def _change(self, number: int, strings: int) -> None:
        self._changed[number] |= strings
        self.has_changes = True

    def next_change(self) -> int:
        """The wire of a string whose state has changed, or -1. It is given until note_followed()."""
        for number in range(len(self._changed)):
            for string in range(16 if self._changed[number] else 0):
                if self._changed[number] >> string & 1:
                    return number << 4 | string
        self.has_changes = False
        return -1

    def note_followed(self, wire: int) -> None:
        """Only now is a short counted and logged."""
        number, string = wire >> 4, wire & 15
        self._changed[number] &= ~(1 << string)
        if self.shorted[number] >> string & 1:
            self._count_short(number, string)

    def _note(self, kind: str, action: str, number: int, string: int) -> None:
        zone = self._board.wiring.index(number << 4 | string) // self._board.colours
        self._log.add(kind, action, "", number, string, zone)

    # Shorts

    def note_shorted(self, number: int, strings: int) -> bool:
        """Returns whether any is new. The caller must then switch it off."""
        strings &= self.working(number)
        if strings:
            self.shorted[number] |= strings
            self.open[number] &= ~strings
            self._doubted[number] &= ~strings
            self._change(number, strings)
        return strings != 0

    def _count_short(self, number: int, string: int) -> None:
        wire = number << 4 | string
        earlier = self._shorts[wire] if self._on_trial[number] >> string & 1 else 0
        latched = earlier >= len(_RETRY_STEPS)
        self._shorts[wire] = earlier + 1
        self._trial_steps[wire] = _LATCHED if latched else _RETRY_STEPS[earlier]
        self._on_trial[number] |= 1 << string
        self._note("shorted LED", "latched off" if latched else "off, will retry", number, string)

    def step(self, number: int, lit: int) -> None:
        """Call it every 100 ms while the panel is lit. A chip can test only the strings that are `lit`."""
        if self._look_steps[number]:
            self._look_steps[number] -= 1
        waiting = self._on_trial[number] & (self.shorted[number] | lit) & ~self._changed[number]
        for string in range(16 if waiting else 0):
            if waiting >> string & 1:
                self._count_down(number, string)

    def _count_down(self, number: int, string: int) -> None:
        wire, bit = number << 4 | string, 1 << string
        if self._trial_steps[wire]:
            self._trial_steps[wire] -= self._trial_steps[wire] != _LATCHED
        elif self.shorted[number] & bit:
            self.shorted[number] ^= bit
            self._trial_steps[wire] = _FORGIVE_STEPS
            self._change(number, bit)
        else:
            self._on_trial[number] ^= bit
            self._note("shorted LED", "recovered", number, string)

    # Open strings

    def needs_looks(self, number: int) -> bool:
        """Such a chip's open detector is masked between looks, or it would hold FLTB low."""
        return self.open[number] | self._doubted[number] != 0

    def look_is_due(self, number: int) -> bool:
        return not self._look_steps[number] and self.needs_looks(number)

    def forget_doubts(self) -> None:
        for number in range(len(self._doubted)):
            self._doubted[number] = self._quiet_looks[number] = 0
            self._look_steps[number] = _LOOK_STEPS

    def note_look(self, number: int, seen: int, lit: int) -> bool:
        """Two looks that agree change a string's state. Returns whether the next look needs the full supply.

        `seen` read open. Any other gives a verdict only if it was `lit` all through the look.
        """
        seen &= self.working(number)
        judged = (seen | lit) & self.working(number)
        differs = (seen ^ self.open[number]) & judged
        agreed = differs & self._doubted[number]
        self._doubted[number] = self._doubted[number] & ~judged | differs & ~agreed
        if self._lost_supply[number] and agreed & self.open[number]:  # It is back, for the dark strings too.
            self._set_open(number, (self.open[number] ^ agreed) & seen)
        elif agreed:
            self._set_open(number, self.open[number] ^ agreed)
        quiet = 0 if differs else self._quiet_looks[number] + 1
        raises = differs != 0 or quiet == _LOOKS_TO_RAISE
        self._quiet_looks[number] = 2 if quiet == _LOOKS_TO_RAISE else quiet
        self._look_steps[number] = _LOOK_STEPS if raises else _LOOK_STEPS << min(quiet, 2)
        return raises

    def _set_open(self, number: int, strings: int) -> None:
        was_lost, were_open, were_alone = self.supply_is_lost(), self.open[number], self._open_alone(number)
        self._lost_supply[number] = bin(strings).count("1") > _MOST_OPEN
        self.open[number] = strings
        alone = self._open_alone(number)
        self._change(number, were_open ^ strings | were_alone ^ alone)
        for string in range(16):
            if (alone & ~were_alone) >> string & 1:
                self._note("open string", "made up for", number, string)
            elif (were_alone & ~strings) >> string & 1:
                self._note("open string", "recovered", number, string)
        if self.supply_is_lost() != was_lost:
            self._log.add("supply lost", "recovered" if was_lost else "waiting")
