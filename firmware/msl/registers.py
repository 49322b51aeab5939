"""A part's register map, read from its table.

A line of a table is a hex address, the register's name, then its fields from the top bit down.
NAME:5 is five bits wide. A register without fields is one field; with no width either, it only names a byte.
`-` is unused, `0` and `1` must keep that value, and `*` marks what is read-only. Wide registers have their
low byte first. A line with `n` in its name repeats for strings 0 to 15. Where a field shares its register's
name, the field wins.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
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


def table_lines(part: "Part") -> "list[str]":
    name = "msl." + part.family + "_map"
    tables = __import__(name, None, None, ("TABLES",)).TABLES[part.name]
    # Unload the module, because its text takes 2.8 kB of heap and is rarely needed again.
    setattr(sys.modules["msl"], part.family + "_map", None)
    del sys.modules[name]
    return [line for table in tables for line in table.split("\n") if line]


def _interned(name: str) -> str:
    """Returns the name as an interned string, which takes half the room. That saves 1.6 kB.

    MicroPython interns a name that hasattr() looks up, and uses that copy for any equal string made later.
    """
    hasattr(name, name)
    return (name + " ").strip()


class RegisterMap:
    def __init__(self, part: "Part") -> None:
        self.part = part
        self.fields: dict[str, int] = {}
        self.stored = bytearray(256)  # For each address, the bits that must read back as written
        self.fixed: dict[int, int] = {}  # By address, the bits that may not change
        self.ones: dict[int, int] = {}  # By address, the fixed bits that are 1
        is_setting = bytearray(256)
        for line in table_lines(part):
            words = line.split()
            self._add(int(words[0], 16), words[1], words[2:], is_setting)
        self.fields = {_interned(name): field for name, field in self.fields.items()}

        # A block is a run of registers that is written often: STRnEN, PWMn, and ALTPWMn if the part has it.
        self.blocks = [self.address(name) for name in ("STRnEN", "PWMn", "ALTPWMn") if name in self.fields]
        # The settings end at E2ADDR. In a chip's image, each block has room for a bus header before it.
        self.offsets = bytearray(self.address("E2ADDR"))
        # A piece is a run of settings that is safe to write and read whole, as (address, length).
        self.pieces: list[tuple[int, int]] = []
        self.piece_of = bytearray(len(self.offsets))
        self._lay_out(is_setting)
        # This piece is never all zeros or all ones, so it tells a configured chip from a silent one.
        self.clock_piece = self.piece_of[self.address("GSCMAX")]

    def _add(self, address: int, register: str, words: "list[str]", is_setting: bytearray) -> None:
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
                self.fields[name.lstrip("*")] = place + shift | int(bits) << 12 | READ_ONLY * (name[0] == "*")
            if name != "-":
                stored |= ((1 << int(bits)) - 1) << shift
        if read_only:
            return
        for string in strings:
            bit = (address << 3) + string * size
            self.stored[bit >> 3] |= stored << (bit & 7) & 0xFF
            self.stored[(bit >> 3) + 1] |= stored << (bit & 7) >> 8
        for at in range(address, address + ((strings[-1] + 1) * size + 7 >> 3)):
            is_setting[at] = 1

    def _lay_out(self, is_setting: bytearray) -> None:
        room = start = length = 0
        for address in range(len(self.offsets)):
            begins_block = address in self.blocks
            room += HEADER_ROOM * begins_block
            self.offsets[address] = address + room
            if not is_setting[address]:
                continue
            if address == start + length and length < MAX_DATA and not begins_block:
                length += 1
                self.pieces[-1] = (start, length)
            else:
                start, length = address, 1
                self.pieces.append((start, length))
            self.piece_of[address] = len(self.pieces) - 1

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
