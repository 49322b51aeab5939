"""The fault handler. All chips share the FLTB line, so it reads them to find which one pulls it, and why."""

from array import array

import micropython
from micropython import const
from msl.chip import GSC_LOST, OPTIMIZER_OPEN, PHI_LOST

from .board.callbacks import ticks
from .config import EMPTY
from .outage import Outage

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip

    from .board.pins import Pins
    from .dimming.dimmer import Dimmer
    from .log import Log
    from .panel import Panel
    from .supplies import Supplies

_SETTLE_MS = const(300)  # While the LED supply rises, its strings look open.
_CALM_MS = const(3000)  # The brightness stays halved for this long after an unexplained fault.
# If FLTB stays low for this many scans with no new fault, the scan slows to one chip a frame. A further
# fault may then wait as many frames as there are chips.
_FAST_SCANS = const(3)
_SMALL_BOARD = const(4)  # This many chips are read in one frame. More take two frames.

_RETRY_MS = (500, 2000, 8000)  # A string that fails after the last of these is latched off.
_FORGIVE_MS = const(60_000)  # This long without failing resets a string's count of failures.
_STEP_MS = const(100)  # How often those times count down
_MOST_RETRIES_A_STEP = const(16)  # So that a step stays short, however many strings have failed
_LATCHED = const(0xFFFF)


class FaultHandler:
    """While the panel is lit, the frame loop calls scan() and the supervisor calls tick()."""

    def __init__(self, panel: Panel, pins: Pins, dimmer: Dimmer, supplies: Supplies, log: Log) -> None:
        self._panel = panel
        self._pins = pins
        self._brightness = dimmer.brightness
        self._supplies = supplies
        self._log = log
        self.outage = Outage(panel, supplies, log)
        self.strings = FailedStrings(panel, dimmer, supplies, self.outage, log)
        self.lost_clock: tuple[str, int] | None = None  # Its name, and the chip that says so
        self._chips_a_frame = max((len(panel.chips) + 1) // 2, _SMALL_BOARD)
        self._unread = 0  # The number of chips that this scan has yet to read
        self._fruitless_scans = 0  # Scans in a row that found no new fault
        self._explained = False  # In this scan, some chip's status gave a reason for FLTB.
        self._was_unexplained = False  # The scan before found no reason.
        self._settle_ticks = self._calm_ticks = 0

    def begin(self) -> None:
        """The strings have just been lit."""
        self._settle_ticks = ticks(_SETTLE_MS)
        self.lost_clock, self._was_unexplained, self._unread = None, False, 0
        self.outage.distrust()

    def clear(self) -> None:
        """Empties the log, and gives every string and optimizer a new start."""
        self._log.events.clear()
        with self._panel.guard:
            self.outage.forget()
        self.strings.clear()
        self._supplies.unmask()
        self._panel.flush()

    @micropython.native
    def scan(self) -> bool:
        """Reads some chips if FLTB is low, or has been. Returns whether the frame's spare time is gone."""
        if not self._unread:
            pins = self._pins
            if pins.fltb() and not pins.fltb_fell:
                self._fruitless_scans = 0
                self._was_unexplained = False
                return False
            pins.fltb_fell = self._explained = False
            self._unread = len(self._panel.chips)
        fast = self._fruitless_scans < _FAST_SCANS and not self._settle_ticks
        for _ in range(min(self._chips_a_frame, self._unread) if fast else 1):
            self._read(self._panel.chips[self._unread - 1])
            self._unread -= 1
        if not self._unread:
            self._end_scan()
        return fast

    @micropython.native
    def _read(self, chip: Chip) -> None:
        try:
            if self._panel.online[chip.number]:
                flags = chip.read_faults()
                if flags:
                    self._act(chip, flags)
        except OSError as error:
            self._panel.lose(chip, error)

    def _act(self, chip: Chip, flags: int) -> None:
        self._explained = True
        self.outage.note_open(chip.number, chip.open)
        if flags & (GSC_LOST | PHI_LOST):
            self.lost_clock = ("GSC" if flags & GSC_LOST else "PHI", chip.number)  # The next tick goes dark.
        elif not self._settle_ticks:
            if self.strings.switch_off_failed(chip):
                self._fruitless_scans = -1  # The end of this scan makes it 0.
            if flags & OPTIMIZER_OPEN:
                self._mask_optimizers(chip)

    def _mask_optimizers(self, chip: Chip) -> None:
        """An optimizer trims an LED supply through its FBO pin. One that is not wired would hold FLTB low."""
        found = self._supplies.mask_open(chip)
        if found:
            names = ", ".join(f"FBO{bit + 1}" for bit in range(3) if found >> bit & 1)
            self._log.add("optimizer open", "masked", f"{names} is not connected to a supply", chip.number)

    def _end_scan(self) -> None:
        self._fruitless_scans = 0 if self._settle_ticks else min(self._fruitless_scans + 1, _FAST_SCANS)
        unexplained = not (self._explained or self._pins.fltb())
        # It takes two such scans, because a fault may have come just after its chip was read.
        if unexplained and self._was_unexplained:
            self._calm_ticks = ticks(_CALM_MS)
            if not self._brightness.halved:
                self._brightness.halve(True)
                causes = self._panel.chips[0].UNREPORTED_FAULTS
                self._log.add(
                    "unexplained FLTB", "brightness halved", f"likely {causes}, or FLTB shorted low"
                )
        self._was_unexplained = unexplained

    def tick(self) -> None:
        self.strings.tick()
        if self.outage.lost:
            self.outage.tick()
        self._supplies.due = not self.outage.lost
        if self._settle_ticks:
            self._settle_ticks -= 1
        if self._calm_ticks:
            self._calm_ticks -= 1
        elif self._brightness.halved:
            self._brightness.halve(False)
            self._log.add("unexplained FLTB", "recovered")


class FailedStrings:
    """A string that is open or shorted is switched off at once, tried again three times, then latched off.

    Switching it off takes one short write. The rest takes longer, so follow_up() does it in a later frame.
    """

    def __init__(self, panel: Panel, dimmer: Dimmer, supplies: Supplies, outage: Outage, log: Log) -> None:
        self._outage = outage
        self._panel = panel
        self._dimmer = dimmer
        self._supplies = supplies
        self._log = log
        self.follow_up_due = False
        self._ticks = 0

        # For each chip, a bit for each string that...
        self._new = array("H", bytes(2 * len(panel.chips)))  # waits for follow_up()
        self._open = array("H", self._new)  # was open; the other failed ones were shorted
        self._suspects = array("H", self._new)  # has failed, and has not been forgiven

        # For each wire, which is chip << 4 | string
        self._failures = bytearray(16 * len(panel.chips))
        self._steps_left = array("H", bytes(32 * len(panel.chips)))  # Until it is tried again, or forgiven

    def switch_off_failed(self, chip: Chip) -> bool:
        """Call it right after chip.read_faults(). Returns whether any string has newly failed."""
        panel, number = self._panel, chip.number
        failed = (chip.open & ~self._outage.unpowered[number] | chip.shorted) & panel.working(chip)
        if not failed:
            return False
        self._open[number] = (self._open[number] & ~failed) | (chip.open & failed)
        self._new[number] |= failed
        self.follow_up_due = True
        panel.out[number] |= failed
        panel.push_enables(chip)
        return True

    def follow_up(self) -> None:
        """Deals with one string that was switched off."""
        for number in range(len(self._new)):
            if self._new[number]:
                string = 0
                while not self._new[number] >> string & 1:
                    string += 1
                if self._open[number] >> string & 1 and self._lost_its_supply(number, string):
                    return self._put_back_unpowered()
                return self._count_failure(number, string)
        self.follow_up_due = False

    def _lost_its_supply(self, number: int, string: int) -> bool:
        opened = array("H", (self._new[chip] & self._open[chip] for chip in range(len(self._new))))
        return self._outage.explains(opened, self._panel.board.supply_of(number, string))

    def _put_back_unpowered(self) -> None:
        panel, strings = self._panel, array("H", self._new)
        for chip in panel.chips:
            strings[chip.number] &= self._open[chip.number] & self._outage.unpowered[chip.number]
            self._new[chip.number] &= ~strings[chip.number]
            panel.out[chip.number] &= ~strings[chip.number]
            panel.push_enables(chip)
        for level, wire in enumerate(panel.board.wiring):
            # A restart or new gains may have come between, and taken the string out of the picture too.
            if self._dimmer.pipeline.dead[level] and wire != EMPTY and strings[wire >> 4] >> (wire & 15) & 1:
                self._set_out(wire, False)

    def _count_failure(self, number: int, string: int) -> None:
        wire, bit = number << 4 | string, 1 << string
        self._set_out(wire, True)
        earlier = self._failures[wire] if self._suspects[number] & bit else 0
        latched = earlier >= len(_RETRY_MS)
        self._steps_left[wire] = _LATCHED if latched else _RETRY_MS[earlier] // _STEP_MS
        self._failures[wire] = earlier + 1
        self._suspects[number] |= bit
        self._new[number] &= ~bit
        kind = "open string" if self._open[number] & bit else "shorted LED"
        self._note(wire, kind, "latched off" if latched else "off, will retry")

    def _note(self, wire: int, kind: str, action: str) -> None:
        zone = self._level_index(wire) // self._panel.board.colours
        self._log.add(kind, action, "", wire >> 4, wire & 15, zone)

    def _level_index(self, wire: int) -> int:
        return self._panel.board.wiring.index(wire)

    def _set_out(self, wire: int, out: bool) -> None:
        """Takes a string out of use, or puts it back. Nearby zones make up for its light meanwhile.

        This changes only the chip's image. The frame loop's register checks then write it to the chip.
        """
        panel, chip, bit = self._panel, self._panel.chips[wire >> 4], 1 << (wire & 15)
        panel.out[chip.number] = (panel.out[chip.number] & ~bit) | (bit if out else 0)
        panel.update_enables(chip)
        chip.watch_strings(panel.working(chip))
        self._supplies.string_changed(chip, wire & 15)
        self._dimmer.trim(self._level_index(wire))

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % ticks(_STEP_MS)
        if not self._ticks and any(self._suspects):
            self._step()

    def _step(self) -> None:
        changes_left = _MOST_RETRIES_A_STEP
        for number in range(len(self._suspects)):
            waiting = self._suspects[number] & ~self._new[number]
            for string in range(16 if waiting else 0):
                if waiting >> string & 1 and self._count_down(number << 4 | string) and changes_left:
                    changes_left -= self._retry_or_forgive(number << 4 | string)

    def _count_down(self, wire: int) -> bool:
        steps = self._steps_left[wire]
        if 0 < steps < _LATCHED:
            self._steps_left[wire] = steps - 1
        return steps == 0

    def _retry_or_forgive(self, wire: int) -> bool:
        if not self._panel.out[wire >> 4] >> (wire & 15) & 1:
            self._suspects[wire >> 4] &= ~(1 << (wire & 15))
            self._note(wire, "string fault", "recovered")
            return True
        for pipeline in self._dimmer.pipelines:
            if pipeline.wants_light(self._level_index(wire)):  # A chip cannot test a string that is dark.
                self._set_out(wire, False)
                self._steps_left[wire] = _FORGIVE_MS // _STEP_MS
                return True
        return False

    def follow_zone_map(self) -> None:
        """Strings stay out through a restart, if they still have a zone. Panel.reset() sees to `out`."""
        self._outage.forget()
        for number, used in enumerate(self._panel.used):
            self._new[number] &= used
            self._suspects[number] &= used

    def clear(self) -> None:
        """Gives every string a new start."""
        for wire in range(len(self._failures)):
            number, bit = wire >> 4, 1 << (wire & 15)
            if (self._suspects[number] | self._new[number]) & bit:
                with self._panel.guard:
                    self._set_out(wire, False)
                    self._suspects[number] &= ~bit
                    self._new[number] &= ~bit
