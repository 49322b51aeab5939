"""`backlightctl report`, with a board that serves, one at its prompt, a silent one and none."""

import functools
import re

import backlightctl
import pytest
from backlightctl import Client, cli
from backlightctl.commands import connection
from backlightctl.link.remote import Remote
from fake_board import FakeBoard
from running import ask, simulate
from serial.tools import list_ports

pytestmark = pytest.mark.timeout(180)


def report(capsys, *words):
    assert cli.main(["report", *words]) == 0
    return capsys.readouterr().out


def test_it_has_the_options_and_the_whole_log_and_leaves_the_board_as_it_was(capsys):
    faults = "[bl._log.add('open string', 'turned off', 'detail %d' % n, 0, n) for n in range(10)]"
    with simulate("pico_msl3085") as (port, _):
        ask(port, "None", f"bl.tune(floor=0.125); bl.brightness = 0.4; bl.off(); {faults}")
        serving = report(capsys, "--port", port)
        with Client(port, timeout_s=60) as board:
            assert board.status()["state"] == "off"
        Remote(port).close()
        at_prompt = report(capsys, "--port", port)
        assert cli.main(["status", "--port", port]) == 1
    assert "off, brightness 40%" in serving and "off, brightness 40%" in at_prompt
    for text in (serving, at_prompt):
        for wanted in ('part = "MSL3085"', "'floor': 0.125", "MicroPython", "has no settings.json"):
            assert wanted in text
        assert set(re.findall(r"detail (\d)", text)) == set("0123456789")


def test_it_helps_without_a_board(capsys, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", list)
    text = report(capsys)
    assert re.search(r"backlightctl \d.*Python 3.*pyserial \d.*ports\n  none.*No board found", text, re.S)


def test_a_silent_device_is_listed_and_gets_no_ctrl_c(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(connection, "Client", functools.partial(backlightctl.Client, timeout_s=0.5))
    with FakeBoard(tmp_path) as board:
        board.answer = lambda *_: b""
        monkeypatch.setattr(list_ports, "comports", lambda: board.listing)
        text = report(capsys)
    assert re.search(r"ttyACM1  2e8a:0005.*ttyACM2 .*data port.*No answer", text, re.S)
    assert b"\x03" not in board.heard["console"]
