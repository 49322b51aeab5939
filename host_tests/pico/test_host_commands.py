"""calibrate and settings need a real REPL and file system."""

import json

import pytest
from pico_bench import BOARDS, booted, on_port


def run(rig, *words, code=0):
    done = on_port(rig, "backlightctl", *words, "--port")
    assert done.returncode == code, done.stdout
    rig.await_serving()
    return done.stdout


def luminance(rig):
    rig.send([65535] * len(rig.panel.wiring))
    rig.run_frames(3)
    return rig.panel.luminance(spread=0.15)


def test_calibrate_then_carry_the_settings_to_a_freshly_flashed_board(tmp_path):
    board, readings, backup = tmp_path / "mine.py", tmp_path / "readings.csv", tmp_path / "backup.json"
    board.write_text(BOARDS["i2c"])
    rig = booted(BOARDS["i2c"])
    uneven = luminance(rig)
    assert max(uneven) > 1.2 * min(uneven)
    readings.write_text("".join(f"{value:.4f}\n" for value in uneven))
    even = pytest.approx([min(uneven)] * len(uneven), rel=0.005)

    run(rig, "calibrate", readings, "--board", board)
    assert luminance(rig) == even
    run(rig, "settings", "backup", backup)

    rig = booted(BOARDS["i2c"])
    run(rig, "settings", "restore", backup)
    assert luminance(rig) == even

    backup.write_text(json.dumps(json.loads(backup.read_text()) | {"gains": [1, 1]}))
    assert "keeps its own settings" in run(rig, "settings", "restore", backup, code=1)
    assert luminance(rig) == even
