"""Reads and writes the UF2 files that an RP2040's boot ROM takes."""

import struct

RP2040_FAMILY = 0xE48BFF56
FLASH_START = 0x10000000
FLASH_BYTES = 16 * 2**20
PAGE_BYTES = 256
SECTOR_BYTES = 4096
MAX_FILE_BYTES = 2 * FLASH_BYTES

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_NOT_MAIN_FLASH = 0x0001
_HAS_FAMILY = 0x2000


def decode(data: bytes) -> dict[int, bytes]:
    """Return the flash pages by address. The text of a ValueError says what the file is instead."""
    if data[:8] != struct.pack("<2I", *_MAGIC[:2]) or len(data) > MAX_FILE_BYTES:
        raise ValueError("is not a UF2 file")
    if len(data) % _BLOCK.size:
        raise ValueError("is cut short")
    pages = {}
    for first, second, flags, address, size, _, total, family, payload, last in _BLOCK.iter_unpack(data):
        if (first, second, last) != _MAGIC:
            raise ValueError("is damaged")
        if not flags & _HAS_FAMILY or family != RP2040_FAMILY:
            raise ValueError("is not for an RP2040")
        if total != len(data) // _BLOCK.size:
            raise ValueError("is cut short, or is several files joined")
        if flags & _NOT_MAIN_FLASH:
            continue
        if size != PAGE_BYTES or address % PAGE_BYTES or not 0 <= address - FLASH_START < FLASH_BYTES:
            raise ValueError("is not a flash image")
        pages[address] = payload[:PAGE_BYTES]
    return pages


def encode(pages: dict[int, bytes]) -> bytes:
    """Return a UF2 of whole sectors: the boot ROM can lose a partly given one."""
    sectors = sorted({address - address % SECTOR_BYTES for address in pages})
    addresses = [sector + offset for sector in sectors for offset in range(0, SECTOR_BYTES, PAGE_BYTES)]
    blocks = []
    for number, address in enumerate(addresses):
        header = (*_MAGIC[:2], _HAS_FAMILY, address, PAGE_BYTES, number, len(addresses), RP2040_FAMILY)
        blocks.append(_BLOCK.pack(*header, pages.get(address, b"\xff" * PAGE_BYTES), _MAGIC[2]))
    return b"".join(blocks)
