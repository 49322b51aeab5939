"""All the chips of a board as one: which strings may light, and which chips answer."""

import time
from array import array

import micropython
from micropython import const
from msl.chip import bring_up

from .board import IS_RP2040
from .config import EMPTY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from msl.chip import Chip

    from .board.callbacks import Guard
    from .board.i2c import BoardI2C
    from .board.spi import BoardSPI
    from .config import Board
    from .log import Log

PHIMAX_PERCENT = const(105)  # Of the planned count
_ENABLES_AT = const(0x00)  # The registers of the string enables, in every part
_ENABLES_BYTES = const(2)


def make_bus(board: Board) -> BoardI2C | BoardSPI:
    """Only the code of this board's bus is loaded."""
    if board.part.bus == "i2c":
        from .board.i2c import BoardI2C

        return BoardI2C(board)
    if IS_RP2040:
        from .board.spi_rp2040 import Rp2040SPI

        return Rp2040SPI(board)
    from .board.spi import BoardSPI

    return BoardSPI(board)


class Panel:
    """A `wire` names one string of one chip, as chip << 4 | string.

    A chip that fails a transfer goes offline, and the others go on. Its image stays current for its return.
    """

    def __init__(self, board: Board, bus: BoardI2C | BoardSPI, guard: Guard, log: Log) -> None:
        self.board = board
        self.bus = bus
        self.guard = guard
        self._log = log
        size, driver = board.part.image_bytes, board.part.driver()
        self.images = bytearray(size * board.chips)  # In one buffer, so that a kernel can reach them all
        self.chips: list[Chip] = [
            driver(
                board.part,
                bus,
                number,
                board.full_scale_ma,
                board.assumed,
                memoryview(self.images)[at : at + size],
            )
            for number, at in enumerate(range(0, len(self.images), size))
        ]
        self.online = bytearray(board.chips)
        self.powered = False  # EN is high, and the chips have been configured.
        self.lit = False  # The strings are allowed to light.
        self.half_configured = False  # The images are being changed, so nobody else may write them yet.

        # For each chip, a bit for each string that...
        self.used = array("H", bytes(2 * board.chips))  # has a zone
        self.out = array("H", self.used)  # a fault has taken out
        self.allowed = array("H", self.used)  # may light now
        self.black = array("H", self.used)  # must be disabled to give no light, as on an MSL3162

        self.plan = board.plan  # With the video's clocks, one that was made for the measured rates
        self.phimax_percent = PHIMAX_PERCENT  # 0 turns that detector off.
        self.own_clocks = False  # An MSL3162 that would miss a lost PHI makes its own clocks.

    def reset(self) -> None:
        """Takes in the zone map and the clock plan, and forgets what was found out about the clocks."""
        self.plan, self.phimax_percent, self.own_clocks = self.board.plan, PHIMAX_PERCENT, False
        for chip in self.chips:
            chip.clear_image()
            self.used[chip.number] = 0
        for wire in self.board.wiring:
            if wire != EMPTY:
                self.used[wire >> 4] |= 1 << (wire & 15)
        for chip in self.chips:
            self.out[chip.number] &= self.used[chip.number]
            chip.watch_strings(self.working(chip))

    def working(self, chip: Chip) -> int:
        """The strings that have a zone, and are not taken out."""
        return self.used[chip.number] & ~self.out[chip.number]

    def update_enables(self, chip: Chip) -> None:
        self.allowed[chip.number] = self.working(chip) if self.lit else 0
        chip.set_enables(self.allowed[chip.number] & ~self.black[chip.number])

    def set_lit(self, lit: bool, asleep: bool = False) -> None:
        """Lets the strings light, or holds them off with EN left high. flush() tells the chips."""
        self.lit = lit
        for chip in self.chips:
            chip.set("SLEEP", asleep)
            self.update_enables(chip)

    def cut_light(self) -> None:
        """Turns every string off as soon as can be, with no read-back. The images follow afterwards."""
        for number in range(len(self.chips)):
            try:
                if self.online[number]:
                    self.bus.write(number, _ENABLES_AT, b"\0\0", 0, _ENABLES_BYTES)
            except OSError:
                pass  # The next write of its image tries again.
        self.set_lit(False)

    def push_enables(self, chip: Chip) -> None:
        self.update_enables(chip)
        self.push(chip, _ENABLES_AT, _ENABLES_BYTES)

    def bring_up(self) -> None:
        """Call it right after EN rises. Every chip must answer: a silent one may have woken up lit."""
        try:
            if not self.bus.addresses:
                self._find_chips()
            bring_up(self.chips)
        except OSError as error:
            raise OSError(
                f"link check failed: {error}. Check the power and the wiring, then run probe()."
            ) from None
        self.online[:] = b"\1" * len(self.chips)
        self.powered = True

    def _find_chips(self) -> None:
        deadline = time.ticks_add(time.ticks_ms(), self.board.assumed["boot_ms"])
        while not self.bus.addresses:
            too_late = time.ticks_diff(time.ticks_ms(), deadline) > 0
            try:
                found = self.bus.scan()  # type: ignore[union-attr]  # An SPI bus always has its addresses.
                if len(found) != len(self.chips):
                    raise OSError(
                        f"chips={len(self.chips)}, but {len(found)} answered {list(map(hex, found))}"
                    )
                self.bus.addresses = found
            except OSError:
                if too_late:
                    raise

    def forget(self) -> None:
        """EN is low, so the chips hold nothing and hear nothing."""
        self.powered = False
        self.online[:] = bytes(len(self.chips))
        self.set_lit(False)

    def flush(self) -> None:
        """Writes all that is stale. Frames can cut in between the pieces."""
        for chip in self.chips:
            while chip.stale and self.online[chip.number]:
                self.write_stale_piece(chip)

    def write_stale_piece(self, chip: Chip) -> None:
        with self.guard:
            try:
                if chip.stale and self.online[chip.number]:
                    chip.write_stale_piece()
            except OSError as error:
                self.lose(chip, error)

    @micropython.native
    def push(self, chip: Chip, address: int, length: int) -> None:
        """A write from the image with no read-back, for use in a frame."""
        if self.online[chip.number]:
            try:
                chip.push(address, length)
            except OSError as error:
                self.lose(chip, error)

    def lose(self, chip: Chip, error: OSError) -> None:
        self.online[chip.number] = 0
        self._log.add("chip silent", "offline", str(error), chip.number)

    def reachable(self, number: int | None) -> list[Chip]:
        """One chip, or all for None. Raises ValueError or OSError unless they can answer."""
        if number is not None and (type(number) is not int or not 0 <= number < len(self.chips)):
            raise ValueError(f"chip={number!r} does not exist. Use 0 to {len(self.chips) - 1}.")
        if not self.powered:
            raise OSError("EN is low, so the chips cannot answer. Call bl.on() first.")
        chips = self.chips if number is None else [self.chips[number]]
        for chip in chips:
            if not self.online[chip.number]:
                raise OSError(f"chip {chip.number} is offline. See bl.faults().")
        return chips
