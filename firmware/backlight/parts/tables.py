"""Reads a part's register table.

A line of a table is a hex address, the register's name, then its fields from the top bit down.
NAME:5 is five bits wide. A register without fields is one field; with no width either, it only names a byte.
`-` is unused, `0` and `1` must keep that value, and `*` marks what is read-only. Wide registers have their
low byte first. A line with `n` in its name repeats for strings 0 to 15. Where a field shares its register's
name, the field wins.
"""

from ..hardware import MAX_DATA
from .registers import READ_ONLY, RegisterMap, first_bit, last_made

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Part

BORROWED = True

_HEADER_ROOM = 4


def table_lines(part: "Part") -> "list[str]":
    module = __import__("backlight.parts." + part.family + "_map", None, None, ("TABLES",))
    return [line for table in module.TABLES[part.name] for line in table.split("\n") if line]


def _interned(name: str) -> str:
    """The same text, stored once for all code that names it. It takes half the room of a string object."""
    hasattr(name, name)
    return (name + " ").strip()


def map_of(part: "Part") -> RegisterMap:
    if not last_made or last_made[0].part.name != part.name:
        registers = RegisterMap(part)
        _fill(registers)
        last_made[:] = [registers]
    return last_made[0]


def _fill(registers: "RegisterMap") -> None:
    configured = bytearray(256)
    for line in table_lines(registers.part):
        words = line.split()
        _add(registers, int(words[0], 16), words[1], words[2:], configured)

    registers.fields = {_interned(name): field for name, field in registers.fields.items()}
    registers.blocks = [
        first_bit(registers.fields[name]) >> 3 for name in ("PWMn", "ALTPWMn") if name in registers.fields
    ]
    registers.offsets = bytearray(first_bit(registers.fields["E2ADDR"]) >> 3)
    registers.piece_of = bytearray(len(registers.offsets))
    offset = start = length = 0
    for address in range(len(registers.offsets)):
        offset += _HEADER_ROOM if address in registers.blocks else 0
        registers.offsets[address] = address + offset
        if not configured[address]:
            continue
        if length and address == start + length and length < MAX_DATA and address not in registers.blocks:
            length += 1
            registers.pieces[-1] = (start, length)
        else:
            start, length = address, 1
            registers.pieces.append((start, length))
        registers.piece_of[address] = len(registers.pieces) - 1
    registers.witness = registers.piece_of[first_bit(registers.fields["GSCMAX"]) >> 3]


def _add(
    registers: "RegisterMap", address: int, register: str, words: "list[str]", configured: bytearray
) -> None:
    read_only = READ_ONLY if register[0] == "*" else 0
    if not words and ":" not in register:
        registers.fields[register.lstrip("*")] = address << 3 | 8 << 12 | read_only
        return
    parsed = [(word + ":1").split(":")[:2] for word in words or [register]]
    size = shift = sum(int(bits) for _, bits in parsed)
    strings = registers.part.strings if "n" in register else (0,)
    place = address << 3 | (size << 17 if "n" in register else 0) | read_only
    registers.fields[register.split(":")[0].lstrip("*")] = place | size << 12
    stored = 0
    for name, bits in parsed:
        shift -= int(bits)
        if name in ("0", "1"):
            registers.fixed[address] = registers.fixed.get(address, 0) | 1 << shift
            registers.ones[address] = registers.ones.get(address, 0) | int(name) << shift
        elif name != "-":
            registers.fields[name.lstrip("*")] = (
                place + shift | int(bits) << 12 | (READ_ONLY if name[0] == "*" else 0)
            )
        if name != "-":
            stored |= ((1 << int(bits)) - 1) << shift
    if read_only:
        return
    for string in strings:
        bit = (address << 3) + string * size
        registers.stored[bit >> 3] |= stored << (bit & 7) & 0xFF
        registers.stored[(bit >> 3) + 1] |= stored << (bit & 7) >> 8
    for at in range(address, address + ((strings[-1] + 1) * size + 7 >> 3)):
        configured[at] = 1
