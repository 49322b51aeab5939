"""All the chips on the bus, as one."""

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
        self.images = images or bytearray(board.part.image_bytes * board.chips)
        self.online = bytearray(board.chips)
        self._lost = lost
        self.chips: list[Chip] = []

    def hold(self, dark: bool, asleep: bool = False) -> None:
        """Holds every string off or lets it light, with EN left high. flush() tells the chips."""
        for chip in self.chips:
            chip.held_dark = dark
            chip.set("SLEEP", asleep)
            chip.update_enables()

    def tell_temperature(self, tenths_c: "int | None") -> None:
        """For the chips' own derating. The read-back writes it in passing."""
        celsius = max((tenths_c or 0) // 10, 0)
        if tenths_c is not None and celsius != self.chips[-1].get("SYSTEMP"):
            for chip in self.chips:
                chip.set("SYSTEMP", celsius)

    def flush(self, only: "Chip | None" = None) -> None:
        """Writes what is stale, in every chip or in one."""
        first = only.number if only else 0
        for number in range(first, first + 1 if only else len(self.chips)):
            try:
                if self.online[number]:
                    self.chips[number].flush()
            except OSError as error:
                self.lose(self.chips[number], error)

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
        self.hold(True)
