"""Installed from a wheel or from a git URL, the tool works far from the checkout."""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from backlightctl import boards
from emulator.rig import NO_UF2, Rig, stock_uf2
from emulator.terminal import Terminal
from PIL import Image

ROOT = Path(__file__).parents[2]
BOARD = "pico_msl3085"


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """It gets only what pyproject.toml asks for, so a dependency that is not declared shows."""
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    yield folder / "bin"
    shutil.rmtree(folder)


@pytest.fixture(scope="module", params=["wheel", "git"])
def tool(request, environment, tmp_path_factory):
    clone = tmp_path_factory.mktemp("clone")
    for name in run("git", "ls-files", "-zco", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():  # The working tree, committed or not
            (clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, clone / name)
    if request.param == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=clone)
        (source,) = clone.glob("dist/*.whl")
    else:
        git = "git -c user.name=Test -c user.email=test@example.com -c commit.gpgsign=false".split()
        for words in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
            run(*git, *words, cwd=clone)
        source = f"git+{clone.as_uri()}"
    run(environment / "pip", "install", "--no-compile", "--constraint", ROOT / "requirements-dev.txt", source)
    shutil.rmtree(clone)
    yield os.fspath(environment / "backlightctl")
    run(environment / "pip", "uninstall", "--yes", "msl-backlight")


@pytest.fixture(autouse=True)
def far_away(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)


def test_version(tool):
    assert run(tool, "--version") == f"backlightctl {metadata.version('msl-backlight')}\n"


def test_check(tool):
    assert "MSL3162" in run(tool, "check", "esp32_msl3162_rgb")


def test_new_and_then_a_rehearsal(tool):
    run(tool, "new", "mine.py", "--from", BOARD)
    done = subprocess.run(
        [tool, "repl", "--simulate", "mine.py"], input="bl.status()\n", capture_output=True, text=True
    )
    assert "State     on" in done.stdout, done.stdout + done.stderr


def test_play_on_the_simulator(tool):
    Image.linear_gradient("L").save("ramp.png")
    run(tool, "play", "ramp.png", "--simulate", BOARD, "-o", "preview.png")
    assert Image.open("preview.png").convert("L").getextrema()[1] > 240


@pytest.mark.skipif(not stock_uf2(), reason=NO_UF2)
def test_image_and_then_deploy(tool):
    """One test, because each start of the emulated Pico is slow."""
    Path("dim.py").write_text(boards.read(BOARD) + "brightness = 0.1\n")
    run(tool, "image", "dim.py", "--base", stock_uf2(), "-o", "out.uf2")
    rig = Rig(boards.read(BOARD), Path("out.uf2").read_bytes())
    rig.run_until(lambda: rig.usb.connected)
    with Terminal(rig) as terminal:
        command = [tool, "deploy", BOARD, "--port", terminal.port]
        output = terminal.run(command, kill_when=lambda output: "Verified" in output).stdout
    assert " 2/2" in output, output  # board.py and main.py
    rig.power_cycle()
    rig.await_serving()
    rig.send([32768] * 8)
    rig.run_frames(3)
    assert rig.panel.zones() == pytest.approx([0.5] * 8, abs=0.002)
