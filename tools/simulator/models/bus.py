"""What the I2C and SPI buses share."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip
    from .nets import Nets


class Bus:
    def __init__(self, nets: "Nets", chips: "list[Chip]") -> None:
        self.nets, self._chips = nets, chips
        self.hz = 0.0
        self.ignores_broadcast = False
        self._errors = self._error_after = self._until_error = 0
        self._targets: list[Chip] = []
        self._broadcast = self._reading = False
        self._register = 0
        self._data = bytearray()

    def fail(self, after_bytes: int, count: int) -> None:
        self._errors, self._error_after, self._until_error = count, after_bytes, after_bytes

    def failing(self) -> bool:
        return self._errors > 0

    def _passing(self, length: int) -> int:
        """How many of the next bytes get through before an injected error."""
        if not self._errors:
            return length
        if length <= self._until_error:
            self._until_error -= length
            return length
        passing, self._until_error = self._until_error, self._error_after
        self._errors -= 1
        for chip in self._chips:
            chip.upset = True
        return passing

    def _broadcast_targets(self) -> "list[Chip]":
        return [] if self.ignores_broadcast else [chip for chip in self._chips if chip.answers()]

    def _read_next(self) -> int:
        value = self._targets[0].read((self._register + len(self._data)) & 0xFF)
        self._data.append(value)
        return value

    def _finish(self) -> None:
        """End a transfer: log it, and hand the chips what was written."""
        targets, data = self._targets, self._data
        self._targets, self._data = [], bytearray()
        if not (targets and data):
            return
        chip = None if self._broadcast else targets[0].index
        self.nets.log(chip, "read" if self._reading else "write", self._register, data, self.hz)
        if not self._reading:
            for target in targets:
                target.write(self._register, data)
