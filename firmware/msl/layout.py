"""Reads a part's table for its RegisterMap.

A line of a table is a hex address, the register's name, then its fields from the top bit down.
NAME:5 is five bits wide. A register without fields is one field; with no width either, it only names a byte.
`-` is unused, `0` and `1` must keep that value, and `*` marks what is read-only. Wide registers have their
low byte first. A line with `n` in its name repeats for strings 0 to 15. Where a field shares its register's
name, the field wins.
"""

from .registers import HEADER_ROOM, MAX_DATA, READ_ONLY, first_bit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .parts import Part

    Bits = tuple[dict[str, int], bytearray, dict[int, int], dict[int, int]]
    Image = tuple[list[int], bytearray, list[tuple[int, int]], bytearray]


def read(part: "Part", lines: "list[str]") -> "tuple[Bits, Image]":
    bits: Bits = {}, bytearray(256), {}, {}
    is_setting = bytearray(256)
    for line in lines:
        words = line.split()
        _add(part, bits, int(words[0], 16), words[1], words[2:], is_setting)
    fields = {_interned(name): field for name, field in bits[0].items()}
    return (fields, bits[1], bits[2], bits[3]), _lay_out(fields, is_setting)


def _interned(name: str) -> str:
    """Returns the name as an interned string, which takes half the room. That saves 1.6 kB.

    MicroPython interns a name that hasattr() looks up, and uses that copy for any equal string made later.
    """
    hasattr(name, name)
    return (name + " ").strip()


def _add(
    part: "Part", found: "Bits", address: int, register: str, words: "list[str]", is_setting: bytearray
) -> None:
    fields, kept, fixed, ones = found
    read_only = READ_ONLY if register[0] == "*" else 0
    if not words and ":" not in register:
        fields[register.lstrip("*")] = address << 3 | 8 << 12 | read_only
        return
    parsed = [(word + ":1").split(":")[:2] for word in words or [register]]
    size = shift = sum(int(bits) for _, bits in parsed)
    strings = part.strings if "n" in register else (0,)
    place = address << 3 | (size << 17 if "n" in register else 0) | read_only
    fields[register.split(":")[0].lstrip("*")] = place | size << 12
    stored = 0
    for name, bits in parsed:
        shift -= int(bits)
        if name in ("0", "1"):
            fixed[address] = fixed.get(address, 0) | 1 << shift
            ones[address] = ones.get(address, 0) | int(name) << shift
        elif name != "-":
            fields[name.lstrip("*")] = place + shift | int(bits) << 12 | READ_ONLY * (name[0] == "*")
        if name != "-":
            stored |= ((1 << int(bits)) - 1) << shift
    if read_only:
        return
    for string in strings:
        bit = (address << 3) + string * size
        kept[bit >> 3] |= stored << (bit & 7) & 0xFF
        kept[(bit >> 3) + 1] |= stored << (bit & 7) >> 8
    for at in range(address, address + ((strings[-1] + 1) * size + 7 >> 3)):
        is_setting[at] = 1


def _lay_out(fields: "dict[str, int]", is_setting: bytearray) -> "Image":
    blocks = [first_bit(fields[name]) >> 3 for name in ("STRnEN", "PWMn", "ALTPWMn") if name in fields]
    offsets = bytearray(first_bit(fields["E2ADDR"]) >> 3)
    pieces: list[tuple[int, int]] = []
    piece_of = bytearray(len(offsets))
    room = start = length = 0
    for address in range(len(offsets)):
        begins_block = address in blocks
        room += HEADER_ROOM * begins_block
        offsets[address] = address + room
        if not is_setting[address]:
            continue
        if address == start + length and length < MAX_DATA and not begins_block:
            length += 1
            pieces[-1] = (start, length)
        else:
            start, length = address, 1
            pieces.append((start, length))
        piece_of[address] = len(pieces) - 1
    return blocks, offsets, pieces, piece_of
