"""Brings a connected board's files up to date, in an order that is safe to interrupt."""

import hashlib
import itertools
import posixpath
from collections.abc import Callable

from backlightctl.errors import UserError
from backlightctl.files import FIRMWARE
from backlightctl.install.files import PACKAGES
from backlightctl.link.remote import Remote

# By SHA-256, the scripts of earlier releases. They are ours to replace.
_SCRIPTS = {
    "main.py": [
        "0c4b52e6edc3c4287e5c5e259e6dffe2cc6eb4d6337b7a8320a429ed705d2402",
        "d857eafa7c557af09774f51bedbb9f28d6a976e4e1a4de56d063f4c967024306",
    ],
    "boot.py": [
        "53ec1e4c73ca9330859a867e651401509cd8f39239d42be9e542b50c25347667",
        "d301defbe8ee32887bf85dcde51b458d33e7d7cc03575233065c680ad339d1ff",
    ],
}

_DEFINE_HELPERS = """\
import hashlib, os
os.chdir("/")
def _digest(path):
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while chunk := file.read(512):
                digest.update(chunk)
    except OSError:
        return None
    return digest.digest()
def _walk(folder):
    for name, kind, *_ in os.ilistdir(folder):
        path = folder + "/" + name
        if kind == 0x4000:
            yield from _walk(path)
        yield path
def _make_folder(path):
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
"""


def copy(remote: Remote, files: dict[str, bytes], report: Callable[[str], None]) -> None:
    """Halt the board, then write the files that differ, and verify each.

    main.py goes first and returns last, so a board with half of its files never starts.
    Outside the packages, only the given files are touched: saved settings stay.
    """
    remote.halt()
    _set_scripts_aside(remote, files, report)
    remote.soft_reset()  # Ends any timer or interrupt that the old program left running.
    remote.exec(_DEFINE_HELPERS)
    folders = sorted({"lib", *(f"lib/{name}" for name in PACKAGES), *map(posixpath.dirname, files)} - {""})
    remote.exec(f"for _path in {folders!r}: _make_folder(_path)")

    # A stale .py would even be imported in place of its .mpy.
    for path in [path for package in PACKAGES for path in remote.eval(f"list(_walk('lib/{package}'))")]:
        if path not in files and path not in folders:
            remote.exec(f"os.remove({path!r})")
            report(f"Removed {path}")

    if (
        "main.py" not in files
    ):  # On a built image. Empty folders would look like packages to stock MicroPython.
        remote.exec(f"for _name in {PACKAGES!r}: os.rmdir('lib/' + _name)")

    changed = [path for path in files if not _holds(remote, path, files[path])]
    for number, path in enumerate(changed, 1):
        report(f"[{number}/{len(changed)}] {path}")
        remote.write_file(path, files[path])
        if not _holds(remote, path, files[path]):
            remote.exec(f"os.remove({path!r})")
            raise UserError(
                f"{path} reads back differently from what was sent. Check the cable and try again."
            )
    report(f"Verified {len(files)} files; {len(files) - len(changed)} were up to date")


def _set_scripts_aside(remote: Remote, files: dict[str, bytes], report: Callable[[str], None]) -> None:
    """Take main.py away. A script that is not ours may be the user's only copy, so it is renamed."""
    remote.exec(_DEFINE_HELPERS)
    present = remote.eval("os.listdir()")
    for script, released in _SCRIPTS.items():
        if script not in present:
            continue
        ours = [
            hashlib.sha256((FIRMWARE / script).read_bytes()).digest(),
            *map(bytes.fromhex, released),
        ]
        if remote.eval(f"_digest({script!r})") not in ours:
            kept = next(name for n in itertools.count(1) if (name := f"{script}.old{n}") not in present)
            remote.exec(f"os.rename({script!r}, {kept!r})")
            report(f"Kept the board's own {script} as {kept}")
        elif script == "main.py" or script not in files:
            remote.exec(f"os.remove({script!r})")


def _holds(remote: Remote, path: str, data: bytes) -> bool:
    return bool(remote.eval(f"_digest({path!r})") == hashlib.sha256(data).digest())
