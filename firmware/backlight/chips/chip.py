"""One chip: the image of what its registers should hold, and the transfers that make it so."""

import micropython

from ..parts.registers import ALLOWED_AT, FEEDS_AT, LIT_AT, first_bit, width

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from ..config import Board
    from ..hardware.bus import Bus
    from ..parts.registers import RegisterMap

# What read_faults() returns, as flags.
STRING_FAULT = 1
OPTIMIZER_OPEN = 2
PHI_LOST = 4
GSC_LOST = 8

_STRINGS_OFF = bytes(2)  # Every part has its string enables at 0x00 and 0x01.


@micropython.viper
def _first_difference(data: ptr8, image: ptr8, offset: int, stored: ptr8, address: int, length: int) -> int:
    i = 0
    while i < length:
        if (data[i] ^ image[offset + i]) & stored[address + i]:
            return i
        i += 1
    return -1


class Chip:
    """set() changes the image and marks its piece stale; flush() writes and verifies the stale pieces.

    Only errors allocate. A subclass for each register family fills in the rest.
    """

    # These stay as they are on most chips, and so take no room in each.
    out = 0  # A bit for each string that a fault has taken out
    open_supplies = unwatched_supplies = 0  # A bit for each optimizer; FBO1 is bit 0.
    parked = 0  # Those whose strings are kept from them
    recalibrates = False
    phi_limit = 105  # PHIMAX in hundredths of the planned count, or 0 for off
    own_clocks = False  # An MSL3162 that cannot be trusted to notice a lost PHI

    def __init__(
        self, board: "Board", bus: "Bus", registers: "RegisterMap", number: int, image: memoryview
    ) -> None:
        self.board = board
        self.bus = bus
        self.registers = registers
        self.number = number
        self.image = image
        self.stale = 0
        # Strings, a bit each: those with a zone, and as last reported by the chip
        self.used = self.open = self.shorted = 0
        self.set_lit(True)
        self.held_dark = True
        self.supplies = self.trimmed = 0  # The optimizers in use, and those that are steering their supply
        self.wants_calibration = self.calibrating = False
        self.dacs = 0  # As last read, a byte each

    def get(self, name: str, string: int = 0) -> int:
        """The value in the image."""
        field = self.registers.fields[name]
        bit = first_bit(field, string)
        at = self.registers.offsets[bit >> 3]
        return (self.image[at] | self.image[at + 1] << 8) >> (bit & 7) & (1 << width(field)) - 1

    def set(self, name: str, value: int, string: int = 0) -> None:
        field = self.registers.fields[name]
        if value >> width(field):
            raise ValueError(name + " cannot hold " + str(value))
        self.put(first_bit(field, string), width(field), value)

    def put(self, bit: int, bits: int, value: int) -> None:
        at = self.registers.offsets[bit >> 3]
        flips = ((self.image[at] | self.image[at + 1] << 8) >> (bit & 7) ^ value) & (1 << bits) - 1
        if flips:
            flips <<= bit & 7
            self.stale |= 1 << self.registers.piece_of[bit >> 3]
            self.image[at] ^= flips & 0xFF
            self.image[at + 1] ^= flips >> 8

    def highest(self, name: str) -> int:
        return (1 << width(self.registers.fields[name])) - 1

    def read(self, name: str, string: int = 0) -> int:
        """The value in the chip itself."""
        field = self.registers.fields[name]
        bit = first_bit(field, string)
        data = self.bus.read(self.number, bit >> 3, (bit & 7) + width(field) + 7 >> 3)
        return (data[0] | data[1] << 8) >> (bit & 7) & (1 << width(field)) - 1

    def push(self, address: int, length: int) -> None:
        self.bus.write(self.number, address, self.image, self.registers.offsets[address], length)

    @micropython.native
    def difference(self, piece: int) -> int:
        """The first address in the piece that does not read back as the image has it, or -1."""
        registers = self.registers
        address, length = registers.pieces[piece]
        data = self.bus.read(self.number, address, length)
        at = _first_difference(
            data, self.image, registers.offsets[address], registers.stored, address, length
        )
        return at if at < 0 else address + at

    def write_piece(self, piece: int) -> None:
        address, length = self.registers.pieces[piece]
        for _ in range(2):
            self.bus.write(self.number, address, self.image, self.registers.offsets[address], length)
            wrong = self.difference(piece)
            if wrong < 0:
                self.stale &= ~(1 << piece)
                return
        raise OSError(f"register 0x{wrong:02X} does not read back as written")

    def flush(self) -> None:
        """Goes from the top down, so that the string enables come last."""
        while True:
            piece = len(self.registers.pieces)
            while self.stale and piece:
                piece -= 1
                if self.stale >> piece & 1:
                    self.write_piece(piece)
            if not self.wants_calibration:
                return
            self._enable_optimizers()  # Only now: their enable had to be off in the chip first.

    def _enable_optimizers(self) -> None:
        """They share one enable, so one that has no load yet is given no strings."""
        if self.parked != self.supplies & ~self.trimmed:
            self.parked = self.supplies & ~self.trimmed
            for string in self.board.part.strings:
                self.assign(string)
        self.set(self.OPTIMIZER_ENABLE, 1)
        self.wants_calibration, self.calibrating = False, True

    def stop_optimizers(self) -> None:
        """From the next flush the supplies are at their maximum, until Supplies calibrates them again."""
        self.wants_calibration = False
        self.set(self.OPTIMIZER_ENABLE, 0)
        self.allow_recalibration(False)
        self.calibrating, self.trimmed = False, 0

    def mark_stale(self) -> None:
        self.stale = (1 << len(self.registers.pieces)) - 1

    def darken(self) -> None:
        """The first write to a chip that may hold anything. It leaves the whole image stale."""
        self.mark_stale()
        if self.read("BLDACT"):
            raise OSError("it is still loading its EEPROM, or MISO is stuck high")
        self.bus.write(self.number, 0, _STRINGS_OFF, 0, 2)

    def enabled(self) -> int:
        lit = self.image[LIT_AT] | self.image[LIT_AT + 1] << 8
        return 0 if self.held_dark else self.used & ~self.out & lit

    def set_lit(self, lit: bool) -> None:
        self.image[LIT_AT] = self.image[LIT_AT + 1] = 0xFF * lit

    def update_enables(self) -> None:
        allowed = 0 if self.held_dark else self.used & ~self.out
        self.image[ALLOWED_AT], self.image[ALLOWED_AT + 1] = allowed & 0xFF, allowed >> 8
        self.put(0, 16, self.enabled())

    def assign(self, string: int) -> None:
        """A string that is unused or taken out is off, raises no fault, and has no say in its supply."""
        working = (self.used & ~self.out) >> string & 1
        supply = self.board.supply_of(self.number, string) if working else 0
        self.set(self.FAULT_ENABLE, working, string)
        self.image[FEEDS_AT + string] = bit = 1 << supply >> 1
        code = self.board.assumed["supply_codes"][0 if bit & self.parked else supply]
        self.set(self.SUPPLY_CHOICE, code, string)

    def allow_recalibration(self, allowed: bool) -> None:
        """Sets `recalibrates`, on a part whose automatic calibration does not flash."""

    def watch_supplies(self) -> None:
        """Takes in `unwatched_supplies`, on a part that can find an optimizer open."""

    if TYPE_CHECKING:
        FAULT_ENABLE: str
        SUPPLY_CHOICE: str
        OPTIMIZER_ENABLE: str
        DAC_STEP_UA: int
        UNEXPLAINED_CAUSES: str

        def current_ma(self, string: int) -> float:
            """The current that the image asks for."""

        def read_faults(self) -> int:
            """Returns flags, and updates `open` and `shorted`. Reading releases FLTB."""

        def read_supplies(self) -> None:
            """Updates `dacs`, `open_supplies` and `calibrating`."""
