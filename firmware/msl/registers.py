"""A part's register map."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .parts import Part

MAX_DATA = 32  # The longest transfer, in bytes after its header
HEADER_ROOM = 4

# A field is packed into one small int, which takes no heap. Bits 0 to 11 are its first bit's address, 12 to
# 16 its width, and 17 to 21 the number of bits from one string's copy to the next.
READ_ONLY = 1 << 22


def first_bit(field: int, string: int = 0) -> int:
    return (field & 0xFFF) + string * (field >> 17 & 31)


def width(field: int) -> int:
    return field >> 12 & 31


_maps: "dict[str, RegisterMap]" = {}


def map_of(part: "Part") -> "RegisterMap":
    """All chips of a part share one map, because it is slow to make and large."""
    if part.name not in _maps:
        _maps[part.name] = RegisterMap(part)
    return _maps[part.name]


def _borrow(module: str, name: str) -> "Any":
    """The module is unloaded again, because it takes kilobytes of heap and is rarely needed twice."""
    found = getattr(__import__("msl." + module, None, None, (name,)), name)
    setattr(sys.modules["msl"], module, None)
    del sys.modules["msl." + module]
    return found


def table_lines(part: "Part") -> "list[str]":
    tables = _borrow(part.family + "_map", "TABLES")[part.name]
    return [line for table in tables for line in table.split("\n") if line]


class RegisterMap:
    def __init__(self, part: "Part") -> None:
        self.part = part
        self.fields: dict[str, int]
        self.stored: bytearray  # For each address, the bits that must read back as written
        self.fixed: dict[int, int]  # By address, the bits that may not change
        self.ones: dict[int, int]  # By address, the fixed bits that are 1
        # A block is a run of registers that is written often: STRnEN, PWMn, and ALTPWMn if the part has it.
        self.blocks: list[int]
        # The settings end at E2ADDR. In a chip's image, each block has room for a bus header before it.
        self.offsets: bytearray
        # A piece is a run of settings that is safe to write and read whole, as (address, length).
        self.pieces: list[tuple[int, int]]
        self.piece_of: bytearray
        bits, image = _borrow("layout", "read")(part, table_lines(part))
        self.fields, self.stored, self.fixed, self.ones = bits
        self.blocks, self.offsets, self.pieces, self.piece_of = image
        # This piece is never all zeros or all ones, so it tells a configured chip from a silent one.
        self.clock_piece = self.piece_of[self.address("GSCMAX")]

    def address(self, name: str) -> int:
        return first_bit(self.fields[name]) >> 3

    def find(self, name: str) -> int:
        """The field that a person means by a datasheet name: PWM3 is PWMn of string 3."""
        if isinstance(name, str):
            if name in self.fields and "n" not in name:
                return self.fields[name]
            for string in self.part.strings:
                general = name.replace(str(string), "n", 1)
                if general != name and general in self.fields:
                    return self.fields[general] & ~0xFFF | first_bit(self.fields[general], string)
        raise ValueError(f"the {self.part.name} has no register or field {name!r}. Use its datasheet name.")
