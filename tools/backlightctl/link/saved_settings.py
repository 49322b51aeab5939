"""Replaces a board's saved settings, or only the gains in them. docs/repl.md gives the format."""

import json
from typing import Any

from backlightctl.link.release import check_release
from backlightctl.link.remote import Remote, RemoteError

SAVED = "settings.json"
OFFERED = "settings.new"
FORMAT = 1

_ADOPT = f"from backlight.settings.saved import adopt; adopt({OFFERED!r})"
_IDENTITY = (
    "dict({name: getattr(bl.board, name) for name in ('name', 'chips', 'columns', 'rows', 'colours')}, "
    "part=bl.board.part.name)"
)


def replace(remote: Remote, data: bytes) -> str:
    """Offer the board a file for its next start, and return what it printed.

    The firmware judges the file. If it refuses, it keeps its own, and RemoteError gives the reason.
    """
    if not (firmware := remote.firmware_version()):
        raise RemoteError("it has no backlight firmware. Run `backlightctl deploy` first")
    check_release(firmware, remote.port)
    try:
        remote.write_file(OFFERED, data)
        return remote.exec(f"exec({_ADOPT!r}, {{}})")  # With its own globals, to leave the user's alone
    except RemoteError as error:
        remote.exec(f"import os\nif {OFFERED!r} in os.listdir(): os.remove({OFFERED!r})")
        reason = str(error).removeprefix("ValueError: ").replace(OFFERED, "the file").rstrip(".")
        raise RemoteError(reason) from None


def replace_gains(remote: Remote, gains: list[float]) -> str:
    """Like replace(). bl.save() would also keep a brightness or a tuning that was only set for the moment."""
    identity = remote.eval(_IDENTITY)
    blank = {"format": FORMAT, "board": identity, "options": {}, "addresses": []}
    saved = (_read(remote, identity) or blank) | {"gains": gains}
    return replace(remote, json.dumps(saved, ensure_ascii=False).encode())


def _read(remote: Remote, identity: dict[str, Any]) -> dict[str, Any] | None:
    """Return None for a file that the firmware does not use. It renames such a file, so nothing is lost."""
    try:
        saved: dict[str, Any] = json.loads(remote.read_file(SAVED))
        return saved if (saved["format"], saved["board"]) == (FORMAT, identity) else None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
