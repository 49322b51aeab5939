"""A part's register table, turned into look-ups by tables.py."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Part

# A field is one small int: its first bit's address, its width, the bits from string to string, read-only.
READ_ONLY = 1 << 22
# Past the registers, an image holds what the kernels need to know of its chip. These count from its end.
NOWHERE_AT = -28  # An empty zone's count. It is no string of any block: see quantise().
ALLOWED_AT = -26  # A word with a bit for each string that may light
LIT_AT = -24  # The same for those that are not black, where only the enable bit gives black
ENABLES_AT = -21  # A write of the string enables: register 0, and a word
FEEDS_AT = -16  # For each working string, the bit of the supply that feeds it


def first_bit(field: int, string: int = 0) -> int:
    return (field & 0xFFF) + string * (field >> 17 & 31)


def width(field: int) -> int:
    return field >> 12 & 31


last_made: "list[RegisterMap]" = []  # Kept for the next start: a map is slow to make, and large.


class RegisterMap:
    """tables.map_of() fills these in.

    fields: name -> field.
    stored: for each address, the bits that must read back as written. fixed, ones: those that cannot change.
    pieces: the configuration as (address, length) runs that are safe to write and read whole.
    witness: the piece with the clock settings. It is never all zeros or ones, as a silent SPI chip reads.
    offsets: where each address lies in a chip's image, which has room for a header before each PWM block.
    """

    def __init__(self, part: "Part") -> None:
        self.part = part
        self.fields: dict[str, int] = {}
        self.stored = bytearray(256)
        self.fixed: dict[int, int] = {}
        self.ones: dict[int, int] = {}
        self.blocks: list[int] = []
        self.pieces: list[tuple[int, int]] = []
        self.offsets = self.piece_of = self.stored
        self.witness = 0
