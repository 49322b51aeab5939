"""One chip: an image of what its registers should hold, and the transfers that make it so."""

import time

import micropython
from micropython import const

from .registers import HEADER_ROOM, first_bit, map_of, width

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from viper import ptr8

    from .bus import Bus
    from .parts import Part
    from .plan import Plan

# The flags that read_faults() returns
STRING_FAULT = const(1)
OPTIMIZER_OPEN = const(2)
PHI_LOST = const(4)
GSC_LOST = const(8)


@micropython.viper
def _first_difference(data: ptr8, image: ptr8, offset: int, stored: ptr8, address: int, length: int) -> int:
    i = 0
    while i < length:
        if (data[i] ^ image[offset + i]) & stored[address + i]:
            return address + i
        i += 1
    return -1


@micropython.viper
def _put_bits(image: ptr8, at: int, shift: int, bits: int, value: int) -> int:
    """Returns 1 if that changed the image."""
    flips = (((image[at] | image[at + 1] << 8) >> shift ^ value) & (1 << bits) - 1) << shift
    image[at] ^= flips
    image[at + 1] ^= flips >> 8
    return 1 if flips else 0


class Chip:
    """Every set...() method changes only the image, and marks that piece of it stale. flush() writes the
    stale pieces, and reads them back. Each register family has a subclass. A set of strings is a bit mask.
    """

    def __init__(
        self,
        part: Part,
        bus: Bus,
        number: int,
        full_scale_ma: float,
        assumed: dict[str, Any],
        image: bytearray | memoryview,
    ) -> None:
        """`number` is its place on the bus. `image` is a buffer of part.image_bytes. Nothing is sent yet."""
        self.part = part
        self.bus = bus
        self.number = number
        self.full_scale_ma = full_scale_ma
        self.assumed = assumed
        self.image = memoryview(image)
        self.registers = map_of(part)
        self.stale = 0  # A bit for each piece
        self.open = self.shorted = 0  # The strings that read_faults() last found so

    # The image

    def get(self, name: str, string: int = 0) -> int:
        field = self.registers.fields[name]
        bit = first_bit(field, string)
        at = self.registers.offsets[bit >> 3]
        return (self.image[at] | self.image[at + 1] << 8) >> (bit & 7) & (1 << width(field)) - 1

    def set(self, name: str, value: int, string: int = 0) -> None:
        """`name` is as the table has it, with n for the string."""
        field = self.registers.fields[name]
        if value >> width(field):
            raise ValueError(f"{name} cannot hold {value}")
        self.set_bits(first_bit(field, string), width(field), value)

    def set_bits(self, bit: int, bits: int, value: int) -> None:
        # MicroPython runs a callback only at a branch. There is none here, so none can change these bytes.
        changed = _put_bits(self.image, self.registers.offsets[bit >> 3], bit & 7, bits, value)
        self.stale |= changed << self.registers.piece_of[bit >> 3]

    def highest(self, name: str) -> int:
        return (1 << width(self.registers.fields[name])) - 1

    def set_enables(self, strings: int) -> None:
        self.set_bits(0, 16, strings)  # Every part has its string enables at 0x00 and 0x01.

    def watch_strings(self, strings: int) -> None:
        """Only these raise faults."""
        self.set_bits(0x04 << 3, 16, strings)  # Every part has these enables at 0x04 and 0x05.

    def set_supply(self, string: int, supply: int) -> None:
        """Gives a string to the optimizer of FBO1, FBO2 or FBO3, or with 0 to none."""
        self.set(self.SUPPLY_CHOICE, self.assumed["supply_codes"][supply], string)

    def clear_image(self) -> None:
        """Every string is off, and the settings are those that any use of the chip needs."""
        for address, length in self.registers.pieces:
            at = self.registers.offsets[address]
            self.image[at : at + length] = bytes(length)
        for address, ones in self.registers.ones.items():
            self.set_bits(address << 3, 8, ones)
        self.set_essentials()

    def message(self, address: int, length: int) -> memoryview:
        """A block of the image with its bus header before it, ready for Bus.send_marked()."""
        header, at = bytearray(HEADER_ROOM), self.registers.offsets[address]
        size = self.bus.put_header(header, self.number, address, length)
        self.image[at - size : at] = header[:size]
        return self.image[at - size : at + length]

    # Transfers

    def read(self, name: str) -> int:
        """Reads a register or field from the chip, by its datasheet name."""
        field = self.registers.find(name)
        data = self.bus.read(self.number, first_bit(field) >> 3, (field & 7) + width(field) + 7 >> 3)
        return (data[0] | data[1] << 8) >> (field & 7) & (1 << width(field)) - 1

    def push(self, address: int, length: int) -> None:
        """Writes from the image, with no read-back."""
        self.bus.write(self.number, address, self.image, self.registers.offsets[address], length)

    @micropython.native
    def difference(self, piece: int) -> int:
        """Reads a piece back. Returns the first address that differs from the image, or -1."""
        registers = self.registers
        address, length = registers.pieces[piece]
        data = self.bus.read(self.number, address, length)
        offset = registers.offsets[address]
        return _first_difference(data, self.image, offset, registers.stored, address, length)

    def write_piece(self, piece: int) -> None:
        address, length = self.registers.pieces[piece]
        for _ in range(2):
            self.push(address, length)
            wrong = self.difference(piece)
            if wrong < 0:
                self.stale &= ~(1 << piece)
                return
        raise OSError(f"register 0x{wrong:02X} does not read back as written")

    def write_stale_piece(self) -> None:
        """Takes the highest one, so that the string enables come last."""
        piece = 0
        while self.stale >> piece + 1:
            piece += 1
        self.write_piece(piece)

    def flush(self) -> None:
        while self.stale:
            self.write_stale_piece()

    def mark_enables_stale(self) -> None:
        self.stale |= 1  # They are in the first piece.

    def mark_written(self, pieces: int) -> None:
        """`pieces` has a bit for each."""
        self.stale &= ~pieces

    def mark_stale(self) -> None:
        self.stale = (1 << len(self.registers.pieces)) - 1

    def darken(self) -> None:
        """Turns the strings off in a chip that may hold anything. It leaves the whole image stale."""
        self.mark_stale()
        if self.read("BLDACT"):
            raise OSError("it is still loading its EEPROM, or MISO is stuck high")
        self.bus.write(self.number, 0, b"\0\0", 0, 2)

    if TYPE_CHECKING:  # Each family has these.
        SUPPLY_CHOICE: str  # The names of three fields
        OPEN_DETECTOR: str
        OPTIMIZER_ENABLE: str
        DAC_STEP_UA: int
        COUNT_BYTES: int  # Of one PWMn
        UNREPORTED_FAULTS: str  # What can pull FLTB with no status bit

        def set_essentials(self) -> None: ...

        def set_current(self, ma: float, string: int) -> None:
            """Rounds down. The strings of a 12-bit part share one current."""

        def current_ma(self, string: int) -> float:
            """What the image asks for."""

        def set_intensity(self, intensity: float, bank: int = 0) -> None:
            """GINT, which scales every string's duty."""

        def set_short_delay(self, us: int) -> None:
            """A short must last at least this long to count. Only the 12-bit parts state the times."""

        def set_clocks(self, plan: Plan, oscillator_mhz: int, internal: bool) -> None: ...

        def set_phase(self, string: int, position: float, plan: Plan, bank: int = 0) -> None:
            """`position` is a share of the PWM period."""

        def set_recalibration(self, supplies: int) -> bool:
            """Lets these optimizers, a bit each, recalibrate by themselves. Returns whether any will."""

        def watch_optimizers(self, supplies: int) -> None:
            """These report a fault if their output is open, on a part that can tell."""

        def read_faults(self) -> int:
            """Returns flags, and updates `open` and `shorted`. The read releases FLTB."""

        def read_dac(self, supply: int) -> int: ...

        def read_open_optimizers(self) -> int: ...

        def is_calibrating(self) -> bool: ...


def until_booted(chips: list[Chip], greet: Callable[[Chip], None]) -> None:
    """Repeats `greet` on each chip until it stops raising OSError, or the time for a boot is over."""
    deadline = time.ticks_add(time.ticks_ms(), chips[0].assumed["boot_ms"])
    while chips:
        too_late = time.ticks_diff(time.ticks_ms(), deadline) > 0
        silent = []
        for chip in chips:
            try:
                greet(chip)
            except OSError as error:
                if too_late:
                    raise OSError(f"chip {chip.number}: {error}") from None
                silent.append(chip)
        chips = silent


def bring_up(chips: list[Chip]) -> None:
    """Call it right after EN rises, with all the chips of one bus. It leaves each as its image says."""
    bus, registers = chips[0].bus, chips[0].registers
    errors = bus.errors
    until_booted(chips, Chip.darken)
    # This piece is checked first, so that a wrong part or SPI header is found before more is written.
    until_booted(chips, lambda chip: chip.write_piece(0))
    bus.forget_errors(errors)  # A chip does not answer while it boots, and that is no error.
    for piece in range(len(registers.pieces) - 1, 0, -1):
        address, length = registers.pieces[piece]
        bus.prepare_write(length)
        at = registers.offsets[address]
        alike = len(chips) > 1 and all(
            chip.image[at : at + length] == chips[0].image[at : at + length] for chip in chips
        )
        if alike:
            bus.broadcast(address, bytes(chips[0].image[at : at + length]))
        for chip in reversed(chips):  # Chip 0 may make the clocks, and must wait until no other does.
            try:
                if not alike or chip.difference(piece) >= 0:
                    chip.write_piece(piece)
            except OSError as error:
                raise OSError(f"chip {chip.number}: {error}") from None
    for chip in chips:
        chip.mark_written(-1)
