"""All the chips on the bus, as one."""

from ..parts.registers import IMAGE_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..config import Board
    from ..hardware.bus import Bus
    from ..parts.registers import RegisterMap
    from .chip import Chip


class Drivers:
    def __init__(
        self,
        board: "Board",
        bus: "Bus",
        registers: "RegisterMap",
        images: "bytearray | None",
        lost: "Callable[[Chip, OSError], None] | None",
    ) -> None:
        """Use connect.open_drivers(). Without `lost`, a chip's failure raises OSError."""
        self.board = board
        self.bus = bus
        self.plan = board.plan
        self.registers = registers
        self.images = images or bytearray(IMAGE_SIZE * board.chips)
        self.online = bytearray(board.chips)
        self._lost = lost
        self.chips: list[Chip] = []

    def darken(self, asleep: bool = False) -> None:
        """Turns every string off, with EN left high."""
        self._hold(True, asleep)

    def light(self) -> None:
        self._hold(False, False)

    def _hold(self, dark: bool, asleep: bool) -> None:
        for chip in self.chips:
            chip.held_dark = dark
            chip.set("SLEEP", asleep)
            chip.update_enables()
        self.flush()

    def tell_temperature(self, tenths_c: "int | None") -> None:
        """For the chips' own derating. The read-back writes it in passing."""
        celsius = max((tenths_c or 0) // 10, 0)
        if tenths_c is not None and celsius != self.chips[-1].get("SYSTEMP"):
            for chip in self.chips:
                chip.set("SYSTEMP", celsius)

    def flush(self) -> None:
        for chip in self.chips:
            self.flush_chip(chip)

    def flush_chip(self, chip: "Chip") -> None:
        if self.online[chip.number]:
            try:
                chip.flush()
            except OSError as error:
                self.lose(chip, error)

    def push(self, chip: "Chip", address: int, length: int) -> None:
        """An unverified write from the image, for the frame path."""
        if self.online[chip.number]:
            try:
                chip.push(address, length)
            except OSError as error:
                self.lose(chip, error)

    def lose(self, chip: "Chip", error: OSError) -> None:
        """The others go on without this chip. Its image stays current, ready for its return."""
        self.online[chip.number] = 0
        if self._lost is None:
            raise error
        self._lost(chip, error)

    def forget(self) -> None:
        """EN is low: the chips hold nothing and hear nothing."""
        self.online[:] = bytes(len(self.online))
        self.darken()
