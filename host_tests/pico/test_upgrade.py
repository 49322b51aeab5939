"""`deploy` over the scripts of each release, and the commands against a real prompt."""

from pathlib import Path

import pytest
from backlightctl.install import files, image
from emulator.rig import Rig, stock_uf2
from emulator.terminal import Terminal
from pico_bench import BOARDS, booted

RELEASES = Path(__file__).parents[1] / "release"


@pytest.mark.parametrize("release", ["c8ec1d3", "e6e09cf"])
def test_the_released_scripts_are_replaced_and_settings_stay(release, tmp_path):
    board = BOARDS["i2c"]
    scripts = {name: (RELEASES / release / name).read_bytes() for name in ("boot.py", "main.py")}
    old = files.device_files(board) | scripts
    rig = Rig(board, image.build(stock_uf2(), old))
    rig.await_serving()
    rig.interrupt()
    rig.exec("bl.brightness = 0.25; bl.save()")
    rig.serve()
    (tmp_path / "mine.py").write_text(board + "data_port = True\n")
    with Terminal(rig) as terminal:
        done = terminal.run(terminal.python("backlightctl", "deploy", tmp_path / "mine.py"))
        assert done.returncode == 0 and "Kept" not in done.stdout, done.stdout
        assert rig.data.present
        assert terminal.run(terminal.python("backlightctl", "brightness")).stdout == "25%\n"


def test_a_real_prompt_is_named_and_nothing_stays_typed():
    rig = booted(BOARDS["i2c"])
    rig.interrupt()
    with Terminal(rig) as terminal:
        for _ in range(2):
            assert "is at its prompt" in terminal.run(terminal.python("backlightctl", "off")).stdout
    rig.console.write(b"6 * 7\r")
    rig.run(100)
    assert rig.console.read().endswith(b"6 * 7\r\n42\r\n>>> ")
