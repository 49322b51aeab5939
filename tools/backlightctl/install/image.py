"""Joins a stock MicroPython and a file system into one UF2."""

import posixpath
from pathlib import Path

from littlefs import LittleFS, LittleFSError

from backlightctl.errors import UserError
from backlightctl.install import binary_info, targets, uf2

_LITTLEFS_2_0 = 0x00020000  # Every supported MicroPython mounts this. One that cannot would reformat.


def architecture(base: Path) -> str:
    """Return what to compile for, so that the MicroPython of `base` loads it."""
    return _read(base)[0].family.architecture


def has_firmware_built_in(base: Path) -> bool:
    pages = _read(base)[0].pages
    return b"backlight/__init__.py" in b"".join(pages[address] for address in sorted(pages))


def build(base: Path, files: dict[str, bytes]) -> bytes:
    """Return a UF2 with the MicroPython of `base`, and these files where it looks for them."""
    image, addresses = _read(base)
    # Blank sectors are included: littlefs could take what an earlier install left there for newer data.
    try:
        filesystem = _littlefs(files, len(addresses))
    except LittleFSError:
        raise UserError(f"The firmware does not fit in the file system of {base}.") from None
    for offset in range(0, len(filesystem), uf2.PAGE_BYTES):
        image.pages[addresses[offset]] = filesystem[offset : offset + uf2.PAGE_BYTES]
    return uf2.encode(image)


def _read(base: Path) -> tuple[uf2.Uf2, range]:
    """Return a stock MicroPython, and the addresses of its file system."""
    with base.open("rb") as stream:
        data = stream.read(uf2.MAX_FILE_BYTES + 1)
    try:
        image = uf2.decode(data)
        micropython = binary_info.read(image.pages)
        if max(image.pages) >= micropython.filesystem.start:
            raise ValueError("holds a file system already")
    except ValueError as error:
        raise UserError(
            f"{base} {error}. Give the stock .uf2 for your board, from micropython.org/download."
        ) from None
    targets.check_version("rp2", micropython.version, str(base), image.family.mcu)
    return image, micropython.filesystem


def _littlefs(files: dict[str, bytes], size: int) -> bytes:
    filesystem = LittleFS(
        block_size=uf2.SECTOR_BYTES,
        block_count=size // uf2.SECTOR_BYTES,
        prog_size=uf2.PAGE_BYTES,
        disk_version=_LITTLEFS_2_0,
    )
    for path, data in files.items():
        if folder := posixpath.dirname(path):
            filesystem.makedirs(folder, exist_ok=True)
        with filesystem.open(path, "wb") as file:
            file.write(data)
    filesystem.unmount()
    return bytes(filesystem.context.buffer)
