"""Reads and writes the UF2 files that the boot ROM of an RP2040 or an RP2350 takes."""

import struct
from typing import NamedTuple

FLASH_START = 0x10000000
FLASH_BYTES = 16 * 2**20
PAGE_BYTES = 256
SECTOR_BYTES = 4096
MAX_FILE_BYTES = 2 * FLASH_BYTES

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_NOT_MAIN_FLASH = 0x0001
_HAS_FAMILY = 0x2000
_ABSOLUTE_FAMILY = 0xE48BFF57


class Family(NamedTuple):
    code: int
    mcu: str
    architecture: str  # As mpy-cross names it. An RP2350's Arm cores run an RP2040's code.


_FAMILIES = {
    family.code: family
    for family in (
        Family(0xE48BFF56, "RP2040", "armv6m"),
        Family(0xE48BFF59, "RP2350", "armv6m"),
        Family(0xE48BFF5A, "RP2350", "rv32imc"),
    )
}


class Uf2(NamedTuple):
    family: Family
    pages: dict[int, bytes]  # By flash address
    # An RP2350 build begins with a block of the "absolute" family, for erratum E10. It is no part of the
    # program, and is not counted in the other blocks' numbers.
    lead: bytes = b""


def decode(data: bytes) -> Uf2:
    """Return what a file holds. The text of a ValueError says what the file is instead."""
    if data[:8] != struct.pack("<2I", *_MAGIC[:2]) or len(data) > MAX_FILE_BYTES:
        raise ValueError("is not a UF2 file")
    if len(data) % _BLOCK.size:
        raise ValueError("is cut short")
    lead = data[: _BLOCK.size] if _BLOCK.unpack_from(data)[7] == _ABSOLUTE_FAMILY else b""
    data = data[len(lead) :]
    if not data:
        raise ValueError("is cut short")
    family = _FAMILIES.get(_BLOCK.unpack_from(data)[7])
    if not family:
        raise ValueError("is not for an RP2040 or an RP2350")
    pages = {}
    for first, second, flags, address, size, _, total, code, payload, last in _BLOCK.iter_unpack(data):
        if (first, second, last) != _MAGIC:
            raise ValueError("is damaged")
        if not flags & _HAS_FAMILY:
            raise ValueError("is not for an RP2040 or an RP2350")
        if code != family.code or total != len(data) // _BLOCK.size:
            raise ValueError("is cut short, or is several files joined")
        if flags & _NOT_MAIN_FLASH:
            continue
        if size != PAGE_BYTES or address % PAGE_BYTES or not 0 <= address - FLASH_START < FLASH_BYTES:
            raise ValueError("is not a flash image")
        pages[address] = payload[:PAGE_BYTES]
    return Uf2(family, pages, lead)


def encode(image: Uf2) -> bytes:
    """Return a UF2 of whole sectors: the boot ROM can lose a partly given one."""
    family, pages, lead = image
    sectors = sorted({address - address % SECTOR_BYTES for address in pages})
    addresses = [sector + offset for sector in sectors for offset in range(0, SECTOR_BYTES, PAGE_BYTES)]
    blocks = [lead]
    for number, address in enumerate(addresses):
        header = (*_MAGIC[:2], _HAS_FAMILY, address, PAGE_BYTES, number, len(addresses), family.code)
        blocks.append(_BLOCK.pack(*header, pages.get(address, b"\xff" * PAGE_BYTES), _MAGIC[2]))
    return b"".join(blocks)
