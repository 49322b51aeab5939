"""Where the bundled files are, and how a user's own are read and written."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from backlightctl.errors import UserError

_PACKAGE = Path(__file__).resolve().parent
# Inside the wheel, or in the checkout
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent.parent

FIRMWARE = _ROOT / "firmware"
BOARDS = _ROOT / "boards"
SIMULATOR = _ROOT / "tools" / "simulator"

# Options and digits are ASCII in every code page. cp1252 has the thousands marks, and latin_1 takes any byte.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
_PADDING = "\x1a\0"  # DOS programs and meters append these.


def read_text(path: Path, max_bytes: int) -> str:
    """Return the file's text with LF line ends and composed accents, however it was saved."""
    return read_text_and_encoding(path, max_bytes)[0]


def read_text_and_encoding(path: Path, max_bytes: int) -> tuple[str, str]:
    """As read_text(), for a caller that must know whether a code page was guessed."""
    import charset_normalizer  # Here, because every command loads this module, and few read a file.

    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is a workbook or an archive, not text. Save it as CSV or plain text.")
    if len(data) > max_bytes:
        raise UserError(f"{path} is larger than the limit of {max_bytes // 1000} kB. Is it the right file?")
    # The usual threshold is for prose, and would refuse a file for a comment in another script.
    match = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0).best()
    if match is None or "\0" in (text := str(match).rstrip(_PADDING)):
        raise UserError(f"{path} is not a text file. Is it the right file? If so, save it as UTF-8.")
    if not text.strip():
        raise UserError(f"{path} is empty. Is it the right file?")
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text), match.encoding


@contextmanager
def draft(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """Give a path to write to, and rename it to `path` when the block ends well.

    Until then an older file stays as it was. A block that writes nothing changes nothing.
    """
    import shutil  # Every command loads this module, and few write a file.
    import tempfile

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


def write_file(path: Path, data: bytes, overwrite: bool = True) -> None:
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
