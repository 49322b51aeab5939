"""What the tests of `play` share: boards, pipes, a screen and previews. conftest.py offers the fixtures."""

import io
import os
import queue
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest
from backlightctl import boards
from backlightctl.cli import main

BOARD = "pico_msl3085"  # 4 x 2 zones
PICTURE, ZONES, PANEL = range(3)


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def play(capsys):
    """Returns the frames shown, the frames dropped, the percent saved, and the messages."""

    def run(*words):
        code = main(["play", *words])
        out, err = capsys.readouterr()
        assert code == 0, err
        return *map(int, re.search(r"(\d+) frames? shown, (\d+) dropped, (\d+)% power", out).groups()), err

    return run


def board_file(base, **changes):
    kept = [line for line in boards.read(base).splitlines() if line.partition(" ")[0] not in changes]
    Path("mine.py").write_text("\n".join([*kept, *(f"{key} = {value!r}" for key, value in changes.items())]))
    return "mine.py"


def colour(sheet, tile, across, down=0.25):
    """A preview's colour at a place in one of its three tiles."""
    return sheet[34 + int(down * (len(sheet) - 46)), 12 + 524 * tile + int(across * 512)].tolist()


def plug_in(port):
    os.symlink(port, "new")
    os.replace("new", "port")


def need(program):
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{program} is not installed")


@pytest.fixture
def white_screen(monkeypatch, request):
    need("Xvfb")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.delenv("XDG_SESSION_TYPE", raising=False)
    size = f"320x200x{getattr(request, 'param', 24)}"
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", size, "-wr", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        yield server
        server.terminate()


def chunks(count, muxer="nut", codec="rawvideo"):
    """The bytes that a sender writes for each frame. Frame n has the code 10 n, at 25 frames a second."""
    sent = io.BytesIO()
    with av.open(SimpleNamespace(write=sent.write), "w", muxer, {"flush_packets": "1"}) as container:
        options = (
            {"tune": "zerolatency", "qp": "0", "g": "10", "sc_threshold": "0"} if codec == "h264" else {}
        )
        stream = container.add_stream(codec, 25, options, width=256, height=128)
        for n in range(count):
            picture = np.full((128, 256, 3), 10 * n % 256, np.uint8)
            picture[64:] = np.random.default_rng(n).integers(256, size=(64, 256, 1))  # As a camera's noise
            frame = av.VideoFrame.from_ndarray(picture)
            frame.pts, frame.time_base = n, Fraction(1, 25)
            before = sent.tell()
            container.mux(stream.encode(frame))
            yield sent.getvalue()[before:]


@contextmanager
def sender(*first):
    """Makes the named pipe "in", and gives a queue of what to write to it. None closes it."""
    os.mkfifo("in")
    waiting = queue.Queue()

    def send():
        with suppress(BrokenPipeError), open("in", "wb") as file:
            for data in iter(waiting.get, None):
                file.write(data)
                file.flush()

    for data in first:
        waiting.put(data)
    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    yield waiting
    waiting.put(None)
