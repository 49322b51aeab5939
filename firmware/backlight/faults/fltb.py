"""The fault handler. All chips share the FLTB line, so it reads them to find which one pulls it, and why."""

import micropython
from machine import Pin
from micropython import const
from msl.chip import GSC_LOST, OPTIMIZER_OPEN, PHI_LOST

from .health import Health

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from msl.chip import Chip

    from ..dimming.dimmer import Dimmer
    from ..panel import Panel
    from ..supplies import Supplies

_CALM_STEPS = const(30)  # Of 100 ms. The brightness stays halved for this long after an unexplained fault.
# If FLTB stays low for this many scans with no new short, the scan slows to one chip a frame. A further
# fault may then wait as many frames as there are chips.
_FAST_SCANS = const(3)
_SMALL_BOARD = const(4)  # This many chips are read in one frame. More take two frames.


class FaultHandler:
    """While the panel is lit, each frame calls scan(), and then do_chore() if there is time."""

    def __init__(self, panel: Panel, dimmer: Dimmer, supplies: Supplies) -> None:
        self._panel, self._pins, self._strings, self._log = panel, panel.pins, panel.strings, panel.log
        self._dimmer, self._supplies = dimmer, supplies
        self.health = Health(panel, supplies, self._read)
        self.lost_clock: tuple[str, int] | None = None  # Its name, and the chip that says so
        self._fltb_fell = False
        self._handler = self._on_fltb  # Binding a method allocates, so it is done once.
        self._chips_a_frame = max((len(panel.chips) + 1) // 2, _SMALL_BOARD)
        self._unread = 0  # The number of chips that this scan has yet to read
        self._idle_scans = 0  # Scans in a row that found no new short
        self._found_short = self._explained = False  # In this scan: a new short; any reason for FLTB
        self._was_unexplained = False  # The scan before found no reason.
        self._calm_steps = 0
        # A look unmasks one chip's open detector for some frames, and gathers the strings that read open.
        self._look_chip = self._look_frames = self._look_seen = self._look_lit = 0
        self._look_is_due = False

    def reset(self) -> None:
        """Takes in the board's options."""
        self._frame_hz = frame_hz = self._panel.board.frame_hz
        # At a high rate a period is short, and the read-back needs only some of the frames.
        self._one_chore_a_frame = frame_hz >= 2 * self.health.reads_per_s
        self._dimmer.brightness.halve(False)

    def begin(self) -> None:
        """The strings are about to light."""
        self.lost_clock, self._was_unexplained, self._unread = None, False, 0
        self._strings.forget_doubts()
        self._catch_up()
        self._listen(self._handler)

    def end(self) -> None:
        """The strings are off."""
        self._listen(None)
        self.lost_clock = None
        self._supplies.stop()

    def clear(self) -> None:
        """Empties the log, and gives every string and optimizer a new start."""
        with self._panel.guard:
            self._strings.clear()
        self._catch_up()
        self._log.clear()
        self._supplies.unmask()
        self._panel.flush()

    def _catch_up(self) -> None:
        while self._strings.has_changes:
            with self._panel.guard:
                self._follow_change()
        self._look_frames, self._look_is_due = 0, False
        for chip in self._panel.chips:
            chip.set(chip.OPEN_DETECTOR, not self._strings.needs_looks(chip.number))

    # The interrupt and the scan

    def _listen(self, handler: Any) -> None:
        """A hard interrupt cannot be lost from the queue of callbacks, nor fill it. An ESP32 has none."""
        if self._panel.board.port == "rp2":
            self._pins.fltb.irq(handler, Pin.IRQ_FALLING, hard=True)  # type: ignore[call-arg, unused-ignore]
        else:
            self._pins.fltb.irq(handler, Pin.IRQ_FALLING)

    def _on_fltb(self, _pin: Pin) -> None:
        """It may cut into a transfer, so the next frame does the work, even if FLTB is high again by then."""
        self._fltb_fell = True

    @micropython.native
    def scan(self, late: bool) -> bool:
        """Reads some chips if FLTB is low, or has been. Returns whether the frame's spare time is gone.

        A frame that is `late` reads them all, because the next one may be held up too.
        """
        if self._look_frames:
            self._go_on_looking()
        if self._unread or self._fltb_fell or not self._pins.fltb():
            return self._read_chips(len(self._panel.chips) if late else self._chips_a_frame)
        self._idle_scans = 0
        self._was_unexplained = False
        return False

    def _read_chips(self, most: int) -> bool:
        if not self._unread:
            self._fltb_fell = self._found_short = self._explained = False
            self._unread = len(self._panel.chips)
        fast = self._idle_scans < _FAST_SCANS
        for _ in range(min(most, self._unread) if fast else 1):
            self._read(self._panel.chips[self._unread - 1])
            self._unread -= 1
        if not self._unread:
            self._end_scan()
        return fast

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
        if chip.shorted and self._strings.note_shorted(chip.number, chip.shorted):
            self._panel.push_enables(chip)  # One short write. The rest is slower, and waits for a chore.
            self._found_short = True
        if flags & (GSC_LOST | PHI_LOST):
            self.lost_clock = ("GSC" if flags & GSC_LOST else "PHI", chip.number)  # The next tick goes dark.
        elif chip.open:
            self._note_open(chip)
        if flags & OPTIMIZER_OPEN:
            self._supplies.mask_open(chip)

    def _end_scan(self) -> None:
        self._idle_scans = 0 if self._found_short else min(self._idle_scans + 1, _FAST_SCANS)
        unexplained = not (self._explained or self._pins.fltb())
        # It takes two such scans, because a fault may have come just after its chip was read.
        if unexplained and self._was_unexplained:
            self._calm_steps = _CALM_STEPS
            if not self._dimmer.brightness.halved:
                self._dimmer.brightness.halve(True)
                causes = f"likely {self._panel.chips[0].UNREPORTED_FAULTS}, or FLTB shorted low"
                self._log.add("unexplained FLTB", "brightness halved", causes)
        self._was_unexplained = unexplained

    # Open strings. A string's own mask would hide its shorts too, so the chip's open detector is masked.

    def _note_open(self, chip: Chip) -> None:
        if self._look_frames and chip.number == self._look_chip:
            self._look_seen |= chip.open
        elif not self._strings.needs_looks(chip.number):  # Its detector is on, so this counts as a look.
            self._judge(chip, chip.open, 0)
            self._set_detector(chip, not self._strings.needs_looks(chip.number))

    def _begin_look(self) -> None:
        self._look_is_due = False
        chip, board = self._panel.chips[self._look_chip], self._panel.board
        if not (chip.stale or self._panel.half_configured):  # Those must be written first, and in order.
            self._look_seen, self._look_lit = 0, self._supplies.lit_strings(chip.number)
            self._look_frames = 1 + -(-board.frame_hz // board.pwm_hz)  # Every string has a pulse in these.
            self._set_detector(chip, True)

    def _go_on_looking(self) -> None:
        chip = self._panel.chips[self._look_chip]
        if self._look_frames == 1:
            self._read(chip)
            self._judge(chip, self._look_seen, self._look_lit if self._panel.online[chip.number] else 0)
            self._set_detector(chip, not self._strings.needs_looks(chip.number))
            self._read(chip)  # This releases FLTB.
        self._look_lit &= self._supplies.lit_strings(chip.number)
        self._look_frames -= 1

    def _judge(self, chip: Chip, seen: int, lit: int) -> None:
        if self._strings.note_look(chip.number, seen, lit):
            self._supplies.raise_supply(chip)

    def _set_detector(self, chip: Chip, on: bool) -> None:
        chip.set(chip.OPEN_DETECTOR, on)
        self._panel.write_piece(chip, 0)  # Every part has that bit in its first piece.

    # The rest of a frame, and the tick

    @micropython.native
    def do_chore(self) -> None:
        """Follows a string's change, or else checks some registers and trims the LED supplies."""
        if self._strings.has_changes:
            self._follow_change()
            self.scan(True)  # That can take two periods, and another string may have failed meanwhile.
        elif self._look_is_due:
            self._begin_look()
        elif not (self.health.step(self._frame_hz) and self._one_chore_a_frame) and self._supplies.due:
            if not self._look_frames:
                self._supplies.step()

    def _follow_change(self) -> None:
        """This changes only the chip's image, which the read-back then writes."""
        wire = self._strings.next_change()
        if wire >= 0:
            chip = self._panel.chips[wire >> 4]
            self._panel.update_enables(chip)
            chip.watch_strings(self._strings.working(chip.number))
            self._supplies.string_changed(chip, wire & 15)
            self._dimmer.trim(self._panel.board.wiring.index(wire))
            self._strings.note_followed(wire)  # Last, so that after an error it is all done again

    def slow_tick(self) -> None:
        """Call it every 100 ms while the panel is lit."""
        self.health.slow_tick()
        if self._strings.are_in_trouble():
            self._step_strings()
        if self._calm_steps:
            self._calm_steps -= 1
        elif self._dimmer.brightness.halved:
            self._dimmer.brightness.halve(False)
            self._log.add("unexplained FLTB", "recovered")

    def _step_strings(self) -> None:
        strings, count = self._strings, len(self._panel.chips)
        for turn in range(self._look_chip + 1, self._look_chip + 1 + count):  # The chips take turns at looks.
            number = turn % count
            strings.step(number, self._supplies.lit_strings(number) if strings.is_on_trial(number) else 0)
            if strings.look_is_due(number) and not (self._look_is_due or self._look_frames):
                self._look_chip, self._look_is_due = number, True
