"""A part's register table, turned into look-ups.

A line of a table is a hex address, the register's name, then its fields from the top bit down.
NAME:5 is five bits wide. A register without fields is one field; with no width either, it only names a byte.
`-` is unused, `0` and `1` must keep that value, and `*` marks what is read-only. Wide registers have their
low byte first. A line with `n` in its name repeats for strings 0 to 15. Where a field shares its register's
name, the field wins.
"""

from ..hardware import MAX_DATA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Part

# A field is one small int: its first bit's address, its width, the bits from string to string, read-only.
READ_ONLY = 1 << 22
HEADER_ROOM = 4
IMAGE_SIZE = 256


def first_bit(field: int, string: int = 0) -> int:
    return (field & 0xFFF) + string * (field >> 17 & 31)


def width(field: int) -> int:
    return field >> 12 & 31


def table_lines(part: "Part") -> "list[list[str]]":
    module = __import__("backlight.parts." + part.family + "_map", None, None, ("TABLES",))
    return [line.split() for table in module.TABLES[part.name] for line in table.split("\n") if line]


_maps: "list[RegisterMap]" = []


def map_of(part: "Part") -> "RegisterMap":
    """The last one is kept: it is slow to make, and large."""
    if not _maps or _maps[0].part is not part:
        _maps[:] = [RegisterMap(part)]
    return _maps[0]


class RegisterMap:
    """
    fields: name -> field.
    stored: for each address, the bits that must read back as written. fixed, ones: those that cannot change.
    pieces: the configuration as (address, length) runs that are safe to write and read whole.
    witness: the piece with the clock settings. It is never all zeros or ones, as a silent SPI chip reads.
    offsets: where each address lies in a chip's image, which has room for a header before each PWM block.
    """

    def __init__(self, part: "Part") -> None:
        self.part = part
        self.fields: dict[str, int] = {}
        self.stored = bytearray(IMAGE_SIZE)
        self.fixed: dict[int, int] = {}
        self.ones: dict[int, int] = {}
        configured = bytearray(IMAGE_SIZE)
        for words in table_lines(part):
            self._add(int(words[0], 16), words[1], words[2:], configured)

        self.blocks = [
            first_bit(self.fields[name]) >> 3 for name in ("PWMn", "ALTPWMn") if name in self.fields
        ]
        self.pieces: list[tuple[int, int]] = []
        self.offsets = bytearray(first_bit(self.fields["E2ADDR"]) >> 3)
        self.piece_of = bytearray(len(self.offsets))
        offset = start = length = 0
        for address in range(len(self.offsets)):
            offset += HEADER_ROOM if address in self.blocks else 0
            self.offsets[address] = address + offset
            if not configured[address]:
                continue
            if length and address == start + length and length < MAX_DATA and address not in self.blocks:
                length += 1
                self.pieces[-1] = (start, length)
            else:
                start, length = address, 1
                self.pieces.append((start, length))
            self.piece_of[address] = len(self.pieces) - 1
        self.witness = self.piece_of[first_bit(self.fields["GSCMAX"]) >> 3]

    def _add(self, address: int, register: str, words: "list[str]", configured: bytearray) -> None:
        read_only = READ_ONLY if register[0] == "*" else 0
        if not words and ":" not in register:
            self.fields[register.lstrip("*")] = address << 3 | 8 << 12 | read_only
            return
        parsed = [(word + ":1").split(":")[:2] for word in words or [register]]
        size = shift = sum(int(bits) for _, bits in parsed)
        strings = self.part.strings if "n" in register else (0,)
        place = address << 3 | (size << 17 if "n" in register else 0) | read_only
        self.fields[register.split(":")[0].lstrip("*")] = place | size << 12
        stored = 0
        for name, bits in parsed:
            shift -= int(bits)
            if name in ("0", "1"):
                self.fixed[address] = self.fixed.get(address, 0) | 1 << shift
                self.ones[address] = self.ones.get(address, 0) | int(name) << shift
            elif name != "-":
                self.fields[name.lstrip("*")] = (
                    place + shift | int(bits) << 12 | (READ_ONLY if name[0] == "*" else 0)
                )
            if name != "-":
                stored |= ((1 << int(bits)) - 1) << shift
        if read_only:
            return
        for string in strings:
            bit = (address << 3) + string * size
            self.stored[bit >> 3] |= stored << (bit & 7) & 0xFF
            self.stored[(bit >> 3) + 1] |= stored << (bit & 7) >> 8
        for at in range(address, address + ((strings[-1] + 1) * size + 7 >> 3)):
            configured[at] = 1
