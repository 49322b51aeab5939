"""All the chips on the bus, as one."""

import time

from ..parts.registers import IMAGE_SIZE, map_of
from . import phases

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..config import Board
    from ..config.plan import Plan
    from ..hardware.bus import Bus
    from .chip import Chip


class Drivers:
    def __init__(
        self,
        board: "Board",
        bus: "Bus",
        chip_class: "type[Chip]",
        images: "bytearray | None",
        lost: "Callable[[Chip, OSError], None] | None",
    ) -> None:
        """Use connect.open_drivers(). Without `lost`, a chip's failure raises OSError."""
        self.board = board
        self.bus = bus
        self.plan = board.plan
        self.registers = map_of(board.part)
        self.images = images or bytearray(IMAGE_SIZE * board.chips)
        self.online = bytearray(board.chips)
        self._lost = lost
        self.chips: list[Chip] = []
        for number in range(board.chips):
            image = memoryview(self.images)[number * IMAGE_SIZE : (number + 1) * IMAGE_SIZE]
            image[:] = bytes(IMAGE_SIZE)
            self.chips.append(chip_class(board, bus, self.registers, number, image))

    def configure(self, plan: "Plan") -> None:
        """Brings the images in line with the board's options and the plan."""
        self.plan = plan
        for wire, position in phases.positions(self.board):
            self.chips[wire >> 4].set_phase(wire & 15, position, plan)
        for chip in self.chips:
            self.configure_chip(chip)
            for string in self.board.part.strings:
                chip.assign(string)

    def configure_chip(self, chip: "Chip") -> None:
        chip.configure(self.plan)
        for name, value in self.board.registers.items():
            from . import access

            access.write(chip, name, value)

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

    def wait_for_boot(self, greet: "Callable[[Chip], None]") -> None:
        """Repeats `greet` on each chip until it stops raising OSError, or the boot time is over."""
        deadline = time.ticks_add(time.ticks_ms(), self.board.assumed["boot_ms"])
        waiting = self.chips
        while waiting:
            too_late = time.ticks_diff(time.ticks_ms(), deadline) > 0
            failed = []
            try:
                self.bus.find_chips(len(self.chips))
            except OSError as error:
                problem, failed = str(error), waiting
            else:
                for chip in waiting:
                    try:
                        greet(chip)
                    except OSError as error:
                        problem = f"chip {chip.number}: {error}"
                        failed.append(chip)
            if failed and too_late:
                raise OSError(
                    f"link check failed: {problem}. Check the power and the wiring, then run probe()."
                )
            waiting = failed

    def bring_up(self) -> None:
        """Call right after EN rises. Leaves every chip configured and verified, with its strings off."""
        errors = self.bus.stats.bus_errors
        self.wait_for_boot(lambda chip: chip.darken())
        # Verified first, so that a wrong part or SPI header is found before anything else is written.
        self.wait_for_boot(lambda chip: chip.write_piece(0))
        self.bus.stats.bus_errors = errors  # A booting chip does not answer, and that is no error.
        for piece in range(len(self.registers.pieces) - 1, 0, -1):
            address, length = self.registers.pieces[piece]
            at = self.registers.offsets[address]
            data = [bytes(chip.image[at : at + length]) for chip in self.chips]
            alike = len(data) > 1 and data.count(data[0]) == len(data)
            if alike:
                self.bus.broadcast(address, data[0])
            for chip in reversed(self.chips):  # Chip 0 may make the clocks, once no other does.
                try:
                    if not alike or chip.difference(piece) >= 0:
                        chip.write_piece(piece)
                except OSError as error:
                    raise OSError(f"link check failed: chip {chip.number}: {error}. Run probe().") from None
        for chip in self.chips:
            chip.stale = 0
            self.online[chip.number] = 1
