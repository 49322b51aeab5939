"""All the chips of a board as one: which strings may light, and which chips answer."""

from array import array

from micropython import const
from msl.chip import bring_up

from .board import IS_RP2040

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C, SPI
    from msl.chip import Chip
    from msl.plan import Plan

    from .board.callbacks import Guard
    from .board.i2c import BoardI2C
    from .board.pins import Pins
    from .board.spi import BoardSPI
    from .config import Board
    from .faults.log import Log
    from .faults.strings import Strings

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

    def __init__(
        self, board: Board, bus: BoardI2C | BoardSPI, pins: Pins, guard: Guard, strings: Strings, log: Log
    ) -> None:
        self.board, self.bus, self.pins, self.guard = board, bus, pins, guard
        self.strings, self.log = strings, log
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

        # For each chip, the strings that may light now, and those that the output must disable to get black
        self.allowed = array("H", bytes(2 * board.chips))
        self.black = array("H", self.allowed)  # Like `images`, it is lent to the output's kernels.
        self.use_clocks(board.plan, PHIMAX_PERCENT, False)

    def use_clocks(self, plan: Plan, phimax_percent: int, own_clocks: bool) -> None:
        """Takes what was found out about the clocks. setup.py puts it into the images."""
        self.plan = plan  # With the video's clocks, one that was made for the measured rates
        self.phimax_percent = phimax_percent  # 0 turns that detector off.
        self.own_clocks = own_clocks  # An MSL3162 that would miss a lost PHI makes its own clocks.

    def reset(self) -> None:
        """Opens the bus, and takes in the zone map and the clock plan."""
        self.bus.open()
        self.use_clocks(self.board.plan, PHIMAX_PERCENT, False)
        self.strings.use(self.board.wiring)
        for chip in self.chips:
            chip.clear_image()
            chip.watch_strings(self.strings.working(chip.number))

    def hold_images(self, held: bool) -> None:
        self.half_configured = held

    def update_enables(self, chip: Chip) -> None:
        self.allowed[chip.number] = self.strings.working(chip.number) if self.lit else 0
        chip.set_enables(self.allowed[chip.number] & ~self.black[chip.number])

    def _set_lit(self, lit: bool, asleep: bool) -> None:
        self.lit = lit
        for chip in self.chips:
            chip.set("SLEEP", asleep)
            self.update_enables(chip)

    def light(self) -> None:
        self._set_lit(True, False)
        self.flush()

    def darken(self, asleep: bool) -> bool:
        """Turns every string off with EN left high. Returns whether each chip has read that back."""
        if not all(self.online):
            return False
        try:
            for chip in self.chips if self.lit else ():  # First with no read-back, to be dark soon
                self.bus.write(chip.number, _ENABLES_AT, b"\0\0", 0, _ENABLES_BYTES)
            self._set_lit(False, asleep)
            for chip in self.chips:
                chip.mark_enables_stale()
                chip.flush()
        except OSError as error:
            self.lose(chip, error)
        return all(self.online)

    def push_enables(self, chip: Chip) -> None:
        self.update_enables(chip)
        self.push(chip, _ENABLES_AT, _ENABLES_BYTES)

    def bring_up(self) -> None:
        """Cycles EN, and configures the chips. Every one must answer: a silent one may have woken up lit."""
        self.pins.reset_chips()
        try:
            self.bus.reclaim()
            self.bus.wake_chips(self.pins)
            bring_up(self.chips)
        except OSError as error:
            raise OSError(
                f"link check failed: {error}. Check the power and the wiring, then run probe()."
            ) from None
        self.online[:] = b"\1" * len(self.chips)
        self.powered = True

    def forget(self) -> None:
        """EN is low, so the chips hold nothing and hear nothing."""
        self.powered = False
        for number in range(len(self.online)):
            self.online[number] = 0
        self._set_lit(False, False)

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

    def write_piece(self, chip: Chip, piece: int) -> None:
        """With a read-back, for use in a frame."""
        try:
            if self.online[chip.number]:
                chip.write_piece(piece)
        except OSError as error:
            self.lose(chip, error)

    def push(self, chip: Chip, address: int, length: int) -> None:
        """A write from the image with no read-back, for use in a frame."""
        if self.online[chip.number]:
            try:
                chip.push(address, length)
            except OSError as error:
                self.lose(chip, error)

    def lose(self, chip: Chip, error: OSError) -> None:
        self.online[chip.number] = 0
        self.log.add("chip silent", "offline", error, chip.number)

    def take_back(self, chip: Chip) -> None:
        self.online[chip.number] = 1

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


class SharedBus:
    """`with bl.bus as bus:` keeps frames out, and gives the machine.I2C or machine.SPI to another driver."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel

    def __enter__(self) -> I2C | SPI:
        self._panel.guard.__enter__()
        return self._panel.bus.lend()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            self._panel.bus.reclaim()
        finally:
            self._panel.guard.__exit__(kind, error, traceback)
