"""`backlightctl settings`."""

import json
import os
from pathlib import Path

import click

from backlightctl import files
from backlightctl.commands import connection
from backlightctl.errors import UserError
from backlightctl.files import read_text
from backlightctl.link import saved_settings
from backlightctl.link.release import OtherRelease
from backlightctl.link.remote import Remote, RemoteError
from backlightctl.link.saved_settings import SAVED

MAX_BYTES = 64_000


@click.command()
@click.argument("action", type=click.Choice(["backup", "restore"]))
@click.argument("file", type=Path)
@connection.port_option
def command(action: str, file: Path, port: str | None) -> None:
    """Back up or restore what bl.save() keeps: the zone map, gains, brightness, tuning and addresses.

    A restore restarts the board, so the panel comes up as it does at power-up.

    \b
    examples:
      backlightctl settings backup panel7.json
      backlightctl settings restore panel7.json --port /dev/ttyACM0
    """
    (_backup if action == "backup" else _restore)(file, port)


def _backup(path: Path, port: str | None) -> None:
    if os.path.lexists(path):
        raise UserError(f"{path} exists already, and may be the only good copy. Choose a new name.")
    with Remote(port) as remote:
        try:
            data = remote.read_file(SAVED)
        except FileNotFoundError:
            raise UserError(
                f"The board on {remote.port} has saved nothing yet. Run bl.save() first."
            ) from None
        finally:
            remote.resume()
    files.write_file(path, data, overwrite=False)
    try:
        json.loads(data)
    except ValueError:
        raise UserError(f"The board's {SAVED} is corrupt. {path} is a copy, to mend by hand.") from None
    print(f"Copied the board's settings to {path}.")


def _restore(path: Path, port: str | None) -> None:
    data = _read_backup(path)
    with Remote(port) as remote:
        try:
            saved_settings.replace(remote, data)
        except RemoteError as reason:
            remote.resume()
            raise UserError(f"The board refused {path}, and keeps its own settings: {reason}.") from None
        except OtherRelease:
            remote.resume()
            raise
        remote.restart()
    print(f"Restored {path}, and restarted the board.")


def _read_backup(path: Path) -> bytes:
    """Return the backup as plain JSON, whatever an editor has done to its encoding."""
    text = read_text(path, MAX_BYTES)
    try:
        return json.dumps(json.loads(text, parse_float=_number), allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not a settings backup, or is damaged: {error}.") from None


def _number(text: str) -> float:
    """Some tools write 4 as 4.0, and the firmware wants counts as ints."""
    number = float(text)
    return int(number) if number.is_integer() else number
