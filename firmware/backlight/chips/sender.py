"""Sends the PWMn blocks that changed: one auto-increment write a chip, straight from its image."""

from ..config import EMPTY
from ..hardware.bus import MAX_HEADER
from ..parts.registers import NOWHERE_AT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers import Drivers

ONE = 32768  # Fixed-point 1.0 for brightness, gains and rates

# `marks` begins with a byte for each chip, set while its block has to be sent. Only 8-bit PWM uses the rest:
BLACK_AT = 16  # A word for each chip, with a bit for each black string
CHANGED_AT = 48  # Set when one of those words changed
MARKS_SIZE = 82  # Then a spare byte, and 16 words in which the kernel gathers the black strings


class Sender:
    """The frame's kernel writes counts into the images and marks the chips; send() does not allocate.

    `period` is the count that means 100% duty.
    """

    COUNT_BYTES = 2

    def __init__(self, drivers: "Drivers", bank: int = 0) -> None:
        self._drivers = drivers
        self._bus = drivers.bus
        self._online = drivers.online
        self._block = drivers.registers.blocks[bank]
        self.images = drivers.images
        self.period = 1
        self.marks = bytearray(MARKS_SIZE)
        self._messages = []
        start = drivers.registers.offsets[self._block]
        self._length = length = drivers.board.part.block_bytes
        header = bytearray(MAX_HEADER)
        for chip in drivers.chips:
            size = self._bus.put_header(header, chip.number, self._block, length)
            chip.image[start - size : start] = header[:size]
            self._messages.append(chip.image[start - size : start + length])

    def slot(self, wire: int) -> int:
        """Where a string's PWMn lies in `images`."""
        size = self._drivers.board.part.image_bytes
        if wire == EMPTY:
            return size + NOWHERE_AT
        start = (wire >> 4) * size + self._drivers.registers.offsets[self._block]
        return start + (wire & 15) * self.COUNT_BYTES

    def intensity(self) -> float:
        return float(self._drivers.board.intensity)

    def hardware_intensity(self) -> float:
        """What the chips apply of it themselves."""
        return self.intensity()

    def current_ma(self, wire: int) -> float:
        return 0 if wire == EMPTY else self._drivers.chips[wire >> 4].current_ma(wire & 15)

    def choose_range(self, peak: int) -> None:
        """Sets `period` for frames whose brightest zone has this duty."""
        self.period = self._drivers.plan.full

    def blank(self) -> None:
        """Zeroes the blocks in the images."""
        for message in self._messages:
            message[-self._length :] = bytes(self._length)

    def mark_all(self) -> None:
        for number in range(len(self._messages)):
            self.marks[number] = 1

    def send(self) -> None:
        try:
            self._bus.send_marked(self._messages, self.marks, self._online)
        except OSError:
            self._send_with_retries(self.marks)

    def _send_with_retries(self, marks: bytearray) -> None:
        """For the PWMn blocks, or for a subclass's own `marks`, the string enables."""
        address, length = (self._block, self._length) if marks is self.marks else (0, 2)
        self._bus.failed()
        for chip in self._drivers.chips:
            if marks[chip.number]:
                self._drivers.push(chip, address, length)
                marks[chip.number] = 0
