"""A command changes only what it says, whatever happened on the port before it."""

import json
import os
import termios

import pytest
import serial
from backlightctl import Client, cli, files
from backlightctl.link import native
from fake_board import eventually
from running import ask, calibrate, settings, simulate

pytestmark = pytest.mark.timeout(180)
BOARD = "pico_msl3085"
READINGS, GAINS = [125] + [100] * 7, [0.8] + [1] * 7


def saved(port, name="settings.json"):
    return ask(port, f"open({name!r}).read()")


@pytest.mark.parametrize("earlier", ["pass", "bl.tune(floor=0.125); bl.brightness = 0.75; bl.save()"])
def test_calibrate_saves_the_gains_and_nothing_else(tmp_path, earlier):
    with simulate(BOARD) as (port, _):
        ask(port, "None", f"{earlier}; bl.brightness = 0.25; bl.tune(spread=0.5); settings = 'mine'")
        assert calibrate(port, BOARD, READINGS, tmp_path / "readings.csv") == 0
        stored = json.loads(saved(port))
        assert ask(port, "(bl.brightness, bl.tune()['spread'], settings)") == (0.25, 0.5, "mine")
        assert ask(port, "bl.gains()") == pytest.approx(GAINS, abs=0.001)
    assert stored["gains"] == GAINS
    assert stored["options"] == ({"floor": 0.125, "brightness": 0.75} if "save" in earlier else {})


@pytest.mark.parametrize("text", ['{"format": 1, "boa', '{"format": 1, "board": {}}', "[]"])
def test_calibrate_keeps_a_file_that_the_board_cannot_use(tmp_path, capsys, text):
    with simulate(BOARD) as (port, _):
        ask(port, "None", f"file = open('settings.json', 'w'); file.write({text!r}); file.close()")
        assert calibrate(port, BOARD, READINGS, tmp_path / "readings.csv") == 0
        assert json.loads(saved(port))["gains"] == GAINS
        assert saved(port, "settings.kept1.json") == text
    assert "settings.kept1.json" in capsys.readouterr().err


def test_commands_leave_a_board_dark_that_has_gone_idle(tmp_path):
    board = tmp_path / "idle.py"
    options = "idle = 'dark'\nidle_ms = 500\nstart_level = 9000\n"
    board.write_text((files.BOARDS / f"{BOARD}.py").read_text() + options)
    with simulate(str(board)) as (port, await_light):
        with Client(port, timeout_s=60) as sender:
            sender.send([30000] * 8)
            await_light([30000] * 8)
        await_light([0] * 8)
        assert calibrate(port, str(board), READINGS, tmp_path / "readings.csv") == 0
        assert settings(port, "backup", tmp_path / "backup.json") == 0
        for command in ("report", "status", "brightness", "monitor"):
            assert cli.main([command, "--port", port]) == 0
        assert ask(port, "rig.zones()") == [0] * 8


@pytest.mark.parametrize("board", ["pico_msl3162", "esp32_msl2164"])
def test_off_gets_past_status_requests_whose_replies_were_never_read(board):
    with simulate(board) as (port, _):
        ask(port, "None", "bl.fill(30000)")
        with serial.Serial(port) as careless:
            careless.write(native.encode_request("S") * 20)
        assert cli.main(["off", "--port", port]) == 0
        assert not any(ask(port, "rig.zones()"))


def test_a_board_that_has_read_its_own_greeting_still_obeys(tmp_path):
    """Linux echoes what a new port receives, until the program that opened it has made it raw."""

    def echo_a_greeting():
        terminal = os.open(port, os.O_RDWR | os.O_NOCTTY)
        modes = termios.tcgetattr(terminal)
        modes[0] |= termios.ICRNL
        modes[1] |= termios.OPOST | termios.ONLCR
        modes[3] |= termios.ECHO | termios.ECHOCTL | termios.ICANON
        termios.tcsetattr(terminal, termios.TCSAFLUSH, modes)
        eventually(lambda: b"Awa" in os.read(terminal, 100))
        os.close(terminal)

    with simulate(BOARD) as (port, _):
        ask(port, "None", "bl.fill(30000); bl.save()")
        echo_a_greeting()
        assert settings(port, "backup", tmp_path / "backup.json") == 0
        echo_a_greeting()
        assert cli.main(["brightness", "50%", "--port", port]) == 0
        zones, stats = ask(port, "(rig.zones(), bl.stats())")
    assert zones == pytest.approx([15000 / 65535] * 8, abs=0.002)
    assert stats["skipped_bytes"] and not stats["received"]
