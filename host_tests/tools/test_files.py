"""No output of the host tool damages a file that is there, or leaves half of a new one."""

import os
import resource
import stat
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from backlightctl import files
from backlightctl.cli import main
from backlightctl.errors import UserError

OUT = Path("out")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def room_for(size):
    """A longer write fails midway, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("words", ["new out --from pico_msl3085", "settings backup out"])
def test_a_full_disk_leaves_no_half_of_a_new_file(monkeypatch, capsys, words):
    remote = MagicMock()
    remote().__enter__().read_file.return_value = b"[%s]" % (b" " * 200)
    monkeypatch.setattr("backlightctl.commands.settings.Remote", remote)
    with room_for(100):
        assert main(words.split()) == 1
    assert "Cannot write out" in capsys.readouterr().err and os.listdir() == []


def test_a_full_disk_leaves_the_older_image(monkeypatch, capsys):
    monkeypatch.setattr("backlightctl.commands.image.files", MagicMock())
    monkeypatch.setattr(
        "backlightctl.commands.image.image",
        MagicMock(build=lambda *_: bytes(200), has_firmware_built_in=lambda _: False),
    )
    Path("base").touch()
    OUT.write_text("older")
    with room_for(100):
        assert main("image pico_msl3085 --base base -o out".split()) == 1
    assert "Cannot write out" in capsys.readouterr().err
    assert sorted(os.listdir()) == ["base", "out"] and OUT.read_text() == "older"


def test_ctrl_c_leaves_the_older_file():
    OUT.write_text("older")
    with pytest.raises(KeyboardInterrupt), files.draft(OUT) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert os.listdir() == ["out"] and OUT.read_text() == "older"


def test_a_file_that_appears_meanwhile_is_not_overwritten():
    with pytest.raises(UserError, match="exists already"), files.draft(OUT, overwrite=False) as draft:
        draft.write_text("ours")
        OUT.write_text("theirs")
    assert os.listdir() == ["out"] and OUT.read_text() == "theirs"


def test_a_link_and_its_files_permissions_stay():
    Path("real").touch(0o600)
    OUT.symlink_to("real")
    files.write_file(OUT, b"new")
    assert OUT.is_symlink() and Path("real").read_text() == "new"
    assert stat.S_IMODE(OUT.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo(OUT)
    with open(os.open(OUT, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        files.write_file(OUT, b"new")
        assert reader.read() == b"new" and OUT.is_fifo()
