"""The commands that need a real REPL and file system."""

import json

import pytest
from emulator.terminal import Terminal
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


def test_a_real_prompt_is_named_and_nothing_stays_typed():
    rig = booted(BOARDS["i2c"])
    rig.interrupt()
    with Terminal(rig) as terminal:
        for _ in range(2):
            assert "is at its prompt" in terminal.run(terminal.python("backlightctl", "off")).stdout
    rig.console.write(b"6 * 7\r")
    rig.run(100)
    assert rig.console.read().endswith(b"6 * 7\r\n42\r\n>>> ")


def test_a_backup_is_whole_beside_a_program_that_prints_and_leaves_its_variables_alone(tmp_path):
    rig = booted(BOARDS["i2c"])
    rig.interrupt()
    rig.exec("bl.brightness = 0.25; bl.save(); f = r = 'mine'")
    saved = rig.eval("open('settings.json', 'rb').read()")
    # It prints whenever a command runs, and never between two of them.
    rig.exec("import builtins; builtins.repr = lambda value, plain=repr: (print('chatter'), plain(value))[1]")
    rig.serve()
    run(rig, "settings", "backup", tmp_path / "backup.json")
    assert (tmp_path / "backup.json").read_bytes() == saved
    rig.interrupt()
    assert rig.exec("print(f, r)").split() == ["mine", "mine"]
