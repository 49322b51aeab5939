"""Sends the PWMn blocks that changed: one auto-increment write for each chip, straight from its image."""

from array import array

import micropython
from micropython import const

from ..config import EMPTY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..panel import Panel

# `marks` begins with a byte for each chip, which is set while its block has to be sent. With 8-bit PWM there
# are at most 16 chips, and the kernel uses the rest:
BLACK_AT = const(16)  # A word for each chip, with a bit for each black string
CHANGED_AT = const(48)  # A byte that is set when one of those words has changed
# After a spare byte come the kernel's scratch space, and on every part its sums of each chip's current.
_MARKS_SIZE = const(84 + 4 * 32)


class Output:
    """For the 12-bit parts. The kernel writes counts into the chips' images, and marks those chips.

    `period` is the count that means 100% duty.
    """

    def __init__(self, panel: Panel, bank: int = 0) -> None:
        self.panel = panel
        self.images = panel.images
        self.marks = bytearray(_MARKS_SIZE)
        self.period = 1
        self._bank = bank
        self._bus = panel.bus
        self._online = panel.online
        self._block = panel.chips[0].registers.blocks[1 + bank]
        self._messages = [chip.message(self._block, chip.part.block_bytes) for chip in panel.chips]
        self.first_slot = self.slot(0)

    def slot(self, wire: int) -> int:
        """Where a string's PWMn lies in `images`. An empty zone's lies just behind chip 0's registers."""
        chip = self.panel.chips[0]
        offsets = chip.registers.offsets
        if wire == EMPTY:
            address, length = chip.registers.pieces[-1]
            return offsets[address] + length
        return (wire >> 4) * chip.part.image_bytes + offsets[self._block] + (wire & 15) * chip.COUNT_BYTES

    def chip_intensity(self) -> float:
        """The share of each pulse that GINT leaves, in the chip where that is highest."""
        name, chips = "ALTGINT" if self._bank else "GINT", self.panel.chips
        return (max(chip.get(name) for chip in chips) + 1) / (chips[0].highest(name) + 1)

    def count_intensity(self) -> float:
        """The part of the `intensity` option that the counts must apply, because the chips do not."""
        return 1.0

    def currents(self) -> array[float]:
        """Each channel's mean mA at full duty, going by the images."""
        board, intensity = self.panel.board, self.chip_intensity()
        currents = array("f", bytes(4 * len(board.wiring)))
        for channel, wire in enumerate(board.wiring):
            if wire != EMPTY:
                resistor_share = board.full_scale_of(wire >> 4, wire & 15) / board.full_scale_ma
                currents[channel] = self._current_ma(wire) * resistor_share * intensity
        return currents

    def _current_ma(self, wire: int) -> float:
        return self.panel.chips[wire >> 4].current_ma(wire & 15)

    def choose_period(self, peak: int) -> None:
        """For frames whose brightest zone has this duty, in 32768ths."""
        self.period = self.panel.plan.full

    def shared_count(self) -> int:
        """The count that every string shows, or -1 if each shows its own."""
        return -1

    def blank(self) -> None:
        """Zeroes the blocks in the images."""
        length = self.panel.board.part.block_bytes
        for message in self._messages:
            message[-length:] = bytes(length)

    def mark_all(self) -> None:
        for number in range(len(self._messages)):
            self.marks[number] = 1

    @micropython.native
    def send(self) -> None:
        """Chips whose current falls go first, so that the panel stays within its limit between the writes."""
        try:
            self._bus.send_marked(self._messages, self.marks, self._online)
        except OSError:
            self._send_with_retries(self.marks, self._block, self.panel.board.part.block_bytes)

    def _send_with_retries(self, marks: bytearray, address: int, length: int) -> None:
        self._bus.failed()
        for chip in self.panel.chips:
            if marks[chip.number]:
                self.panel.push(chip, address, length)
                marks[chip.number] = 0
