"""Reads what an rp2 MicroPython build says about itself, in the Pico SDK's "binary info" records."""

import re
import struct
from typing import NamedTuple

from backlightctl.install import uf2

_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{12})\x90\xa3\x1a\xe7", re.DOTALL)
_HEADER_WITHIN_BYTES = 1024
_ID_AND_STRING = 6
_BLOCK_DEVICE = 7
_VERSION_ID = 0x11A9BC3A
_MICROPYTHON_TAG = b"MP"
_WRITABLE = 1 << 1  # A ROMFS partition has the same tag as the file system, but not this flag.


class Build(NamedTuple):
    version: tuple[int, ...]
    filesystem: range  # Its flash addresses


def read(pages: dict[int, bytes]) -> Build:
    """Describe a build. The text of a ValueError says what the file is instead."""
    end = max(pages, default=0) + uf2.PAGE_BYTES
    blank = bytes(uf2.PAGE_BYTES)
    flash = b"".join(pages.get(address, blank) for address in range(uf2.FLASH_START, end, uf2.PAGE_BYTES))
    version = filesystem = None
    for kind, tag, first, second, third, flags in _records(flash):
        if kind == _ID_AND_STRING and first == _VERSION_ID:
            version = re.match(rb"v?(\d+)\.(\d+)", flash[second - uf2.FLASH_START :])
        elif kind == _BLOCK_DEVICE and tag == _MICROPYTHON_TAG and flags & _WRITABLE:
            filesystem = range(second, second + third)
    if not filesystem:
        raise ValueError("is not MicroPython, or does not say where its file system is")
    if not version:
        raise ValueError("does not say which MicroPython version it is")
    aligned = filesystem.start % uf2.SECTOR_BYTES == len(filesystem) % uf2.SECTOR_BYTES == 0
    if (
        not aligned
        or not uf2.FLASH_START < filesystem.start < filesystem.stop <= uf2.FLASH_START + uf2.FLASH_BYTES
    ):
        raise ValueError("places its file system outside the flash's sectors")
    return Build((int(version[1]), int(version[2])), filesystem)


def _records(flash: bytes) -> list[tuple[int, bytes, int, int, int, int]]:
    """Return the type, the tag, three words and a block device's flags for each record in flash."""
    header = _HEADER.search(flash[:_HEADER_WITHIN_BYTES])
    if not header:
        return []
    start, end, _ = (address - uf2.FLASH_START for address in struct.unpack("<3I", header[1]))
    table = flash[start:end]
    offsets = [address - uf2.FLASH_START for address in struct.unpack_from(f"<{len(table) // 4}I", table)]
    record = struct.Struct("<H2s3I4xH")
    return [
        record.unpack_from(flash, offset) for offset in offsets if 0 <= offset <= len(flash) - record.size
    ]
