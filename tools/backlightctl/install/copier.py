"""Brings a connected board's files up to date, in an order that is safe to interrupt."""

import hashlib
import itertools
import stat
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from rich.progress import MofNCompleteColumn, Progress

from backlightctl.errors import UserError
from backlightctl.files import FIRMWARE
from backlightctl.install.files import PACKAGES
from backlightctl.link.remote import Remote


def copy(remote: Remote, files: dict[str, bytes], report: Callable[[str], None]) -> None:
    """Halt the board, then write the files that differ, and verify each.

    main.py goes first and returns last, so a board with half of its files never starts.
    Outside the packages, only the given files are touched: saved settings stay.
    """
    remote.halt()
    remote.exec("import os; os.chdir('/')")
    _set_scripts_aside(remote, files, report)
    if "boot.py" in files and not remote.fs.fs_exists("boot.py"):
        _write(remote, "boot.py", files["boot.py"])  # It darkens a panel that halt() could not reach.
    remote.soft_reset()  # Ends any timer or interrupt that the old program left running.

    present = dict(_walk(remote))
    folders = {str(folder) for path in files for folder in PurePosixPath(path).parents[:-1]}
    # A stale .py would even be imported in place of its .mpy, and an empty folder looks like a package.
    if stale := [path for path in present if _in_package(path) and path not in {*files, *folders}]:
        report(f"Removing {len(stale)} files and folders that this firmware does not use")
    for path in stale:
        (remote.fs.fs_rmdir if present[path] else remote.fs.fs_rmfile)(path)
    for folder in sorted(folders - present.keys()):
        remote.fs.fs_mkdir(folder)

    held = [path for path in files if path in present]
    digests = dict(zip(held, remote.digests(held), strict=True))
    changed = [path for path in files if digests.get(path) != hashlib.sha256(files[path]).digest()]
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn()) as progress:
        for path in progress.track(changed, description="Copying"):
            _write(remote, path, files[path])
    report(f"Verified {len(files)} files")


def _set_scripts_aside(remote: Remote, files: dict[str, bytes], report: Callable[[str], None]) -> None:
    """Take main.py away. A script that differs from ours may be the user's only copy, so it is renamed."""
    for script in filter(remote.fs.fs_exists, ("main.py", "boot.py")):
        if not _holds(remote, script, (FIRMWARE / script).read_bytes()):
            kept = next(
                name for n in itertools.count(1) if not remote.fs.fs_exists(name := f"{script}.old{n}")
            )
            remote.exec(f"os.rename({script!r}, {kept!r})")
            report(f"The board's {script} is not this release's. It is kept as {kept}")
        elif script == "main.py" or script not in files:
            remote.fs.fs_rmfile(script)


def _walk(remote: Remote, folder: str = "") -> Iterator[tuple[str, bool]]:
    """Yield each path, and whether it is a folder, after its contents. The user's folders are not entered."""
    for entry in remote.fs.fs_listdir(folder):
        path, is_folder = str(PurePosixPath(folder, entry.name)), stat.S_ISDIR(entry.st_mode)
        if is_folder and (path == "lib" or _in_package(path)):
            yield from _walk(remote, path)
        yield path, is_folder


def _in_package(path: str) -> bool:
    return any(PurePosixPath(path).is_relative_to(f"lib/{name}") for name in PACKAGES)


def _write(remote: Remote, path: str, data: bytes) -> None:
    remote.write_file(path, data)
    if not _holds(remote, path, data):
        remote.fs.fs_rmfile(path)
        raise UserError(f"{path} reads back differently from what was sent. Check the cable and try again.")


def _holds(remote: Remote, path: str, data: bytes) -> bool:
    return remote.digests([path]) == [hashlib.sha256(data).digest()]
