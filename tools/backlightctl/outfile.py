"""Writes a user's file whole, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from backlightctl.errors import UserError


@contextmanager
def draft(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """Give a path to write to, and rename it to `path` when the block ends well.

    Until then an older file stays as it was. A block that writes nothing changes nothing.
    """
    if not overwrite and os.path.lexists(path):
        raise _exists(path)
    if path.is_dir():
        raise UserError(f"Cannot write {path}: it is a folder. Name a file.")
    if path.exists() and not path.is_file():  # A rename would remove a pipe or a device, such as /dev/null.
        yield path
        return
    if path.exists() and not os.access(path, os.W_OK):  # A rename would ignore this.
        raise UserError(f"Cannot write {path}: it is read-only. Choose another name.")
    target = Path(os.path.realpath(path))  # A link stays, and the file behind it is replaced.
    try:
        # Only a rename within one file system is a single step, so the draft lies beside its target.
        folder = tempfile.TemporaryDirectory(prefix=".backlightctl-", dir=target.parent)
    except FileNotFoundError:
        raise UserError(f"There is no folder {path.parent}. Make it, or choose another.") from None
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Check its folder.") from None
    with folder:
        written = Path(folder.name, path.name)
        yield written
        if not written.exists():
            return
        with written.open("r+b") as file:
            os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
        try:
            if not overwrite:
                target.touch(exist_ok=False)  # Another program may have taken the name meanwhile.
        except FileExistsError:
            raise _exists(path) from None
        with suppress(OSError):  # There may be no older file, and FAT has no permissions.
            shutil.copymode(target, written)
        os.replace(written, target)


def write(path: Path, data: bytes, overwrite: bool = True) -> None:
    """Write a file whose contents are at hand, by way of a draft."""
    try:
        with draft(path, overwrite) as written:
            written.write_bytes(data)
    except OSError as error:
        raise UserError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another place."
        ) from None


def _exists(path: Path) -> UserError:
    return UserError(f"{path} exists already. Choose a new name.")
