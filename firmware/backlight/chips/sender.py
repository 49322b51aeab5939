"""Sends the PWMn blocks that changed: one auto-increment write a chip, straight from its image."""

from array import array

from ..hardware.bus import MAX_HEADER
from ..parts.registers import IMAGE_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers import Drivers

ONE = 32768  # Fixed-point 1.0 for brightness, gains and rates


class Sender:
    """The frame's kernel writes counts into the images and marks the chips; send() does not allocate.

    `period` is the count that means 100% duty, and `max_count` the highest that a register takes.
    """

    one_byte = False

    def __init__(self, drivers: "Drivers", bank: int = 0) -> None:
        self._drivers = drivers
        self._bus = drivers.bus
        self._online = drivers.online
        self._block = drivers.registers.blocks[bank]
        self.images = drivers.images
        self.period = self.max_count = 1
        self.marks = bytearray(len(drivers.chips))
        self.lit = array("H", bytes(2 * 33))  # For one-byte parts: see kernels.quantise_bytes().
        self._messages = []
        start = drivers.registers.offsets[self._block]
        length = drivers.board.part.block_bytes
        header = bytearray(MAX_HEADER)
        for chip in drivers.chips:
            size = self._bus.put_header(header, chip.number, self._block, length)
            chip.image[start - size : start] = header[:size]
            self._messages.append(chip.image[start - size : start + length])

    def slot(self, wire: int) -> int:
        """Where a string's PWMn lies in `images`."""
        start = (wire >> 4) * IMAGE_SIZE + self._drivers.registers.offsets[self._block]
        return start + (wire & 15) * (1 if self.one_byte else 2)

    def intensity(self) -> float:
        return float(self._drivers.board.intensity)

    def hardware_intensity(self) -> float:
        """What the chips apply of it themselves."""
        return self.intensity()

    def current_ma(self, wire: int) -> float:
        return self._drivers.chips[wire >> 4].current_ma(wire & 15)

    def choose_range(self, peak: int) -> None:
        """Sets `period` for frames whose brightest zone has this duty."""
        self.period = self.max_count = self._drivers.plan.full

    def blank(self) -> None:
        """Zeroes the blocks in the images."""
        length = self._drivers.board.part.block_bytes
        for number, message in enumerate(self._messages):
            message[-length:] = bytes(length)
            self.lit[number] = 0

    def mark_all(self) -> None:
        for number in range(len(self.marks)):
            self.marks[number] = 1

    def send(self) -> None:
        try:
            self._bus.send_marked(self._messages, self.marks, self._online)
        except OSError:
            self._send_with_retries()

    def _send_with_retries(self) -> None:
        self._bus.failed()
        for chip in self._drivers.chips:
            if self.marks[chip.number]:
                self._drivers.push(chip, self._block, self._drivers.board.part.block_bytes)
                self.marks[chip.number] = 0
