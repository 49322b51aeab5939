"""`make repl` and `backlightctl simulate`, and the tools that talk to a board, on the real firmware."""

import ast
import contextlib
import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import serial
from backlightctl import Client, cli
from backlightctl.files import BOARDS
from backlightctl.link.remote import Remote
from running import IN_A_TERMINAL, TOOL, ask, calibrate, said, settings, simulate, simulate_and_listen

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.timeout(180)


def repl(*lines, board="pico_msl3085", cwd=ROOT):
    """Type lines at the prompt, and return what each statement printed."""
    typed = "".join(line + "\n" for line in lines)
    make = ["make", "-s", "-o", ".venv/ready", f"BIN={Path(sys.executable).parent}"]
    command = [*make, "-f", ROOT / "Makefile", "repl", f"BOARD={board}"]
    output = subprocess.run(
        command, input=typed, cwd=cwd, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    return [answer.partition("\n")[2].strip() for answer in output.split(">>> ")[1:-1]]


def test_the_prompt_lights_the_zones():
    _, zones, status = repl("bl.fill(20000)", "rig.zones()", "bl.status()")
    assert ast.literal_eval(zones) == pytest.approx([20000 / 65535] * 8, abs=0.001)
    assert "MSL3085" in status and "Traceback" not in status


def test_the_prompt_injects_faults_and_survives_mistakes():
    answers = repl(
        "bl.fill(20000)",
        "bl.fill(",
        "nothing)",
        "rig.inject.open_string(0, 2)",
        "rig.run(500)",
        "bl.faults()",
    )
    assert "NameError" in answers[1]
    assert "open" in answers[-1]


def test_the_prompt_writes_a_trace_in_the_users_folder(tmp_path):
    repl('rig.vcd("bus.vcd", ms=20); bl.fill(5000)', cwd=tmp_path)
    assert (tmp_path / "bus.vcd").read_text().endswith("#2000001\n")


def test_kill_leaves_no_files_behind(tmp_path):
    command, env = [*TOOL, "simulate", "pico_msl3085"], {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=env) as process:
        process.stdout.readline()
        running = list(tmp_path.iterdir())
        process.terminate()
        process.communicate()
    assert running and not list(tmp_path.iterdir())


def test_a_client_and_then_monitor_use_the_port(capsys):
    levels = [9000 * zone for zone in range(8)]
    with simulate("pico_msl3085") as (port, await_light):
        with Client(port, timeout_s=60) as board:
            assert (board.info()["columns"], board.info()["rows"]) == (4, 2)
            board.send(levels)
            await_light(levels)
            assert board.status()["stats"]["received"] == 1
        assert cli.main(["monitor", "--port", port]) == 0
    report = capsys.readouterr().out
    assert int(re.search(r"Frames +(\d+) a second, 0 late", report)[1]) == pytest.approx(120, rel=0.25)
    assert "0 dropped, 0 bad" in report and re.search(r"Faults +none", report)


@pytest.mark.parametrize(
    "protocol, start, end", [("adalight", b"Ada\x00\x07\x52", b""), ("tpm2", b"\xc9\xda\x00\x18", b"\x36")]
)
def test_other_protocols(protocol, start, end):
    with (
        simulate("pico_msl3085", "--protocol", protocol) as (port, await_light),
        serial.Serial(port) as sender,
    ):
        sender.write(start + b"\xff\xff\xff\x03\x03\x03" * 4 + end)
        await_light([65535, 0] * 4)


@contextlib.contextmanager
def in_a_terminal(*words):
    """Gives a function that waits for a pattern on the command's screen."""
    screen, terminal = pty.openpty()
    with (
        subprocess.Popen([*TOOL, *words], stdout=terminal, env=IN_A_TERMINAL) as process,
        open(screen, errors="replace") as lines,
    ):
        os.close(terminal)
        try:
            yield lambda pattern: next(filter(None, (re.search(pattern, line) for line in lines)))
        finally:
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(OSError):  # It reads EIO once the command has ended.
                lines.read()
    assert process.returncode == 0


def test_both_live_views_draw_the_zones():
    white_then_black = r"\x1b\[48;2;255;255;255m +\x1b\[0m\x1b\[48;2;0;0;0m"
    with in_a_terminal("simulate", "pico_msl3085") as simulator_shows:
        port = simulator_shows(r"on (/\S+)")[1]
        with Client(port, timeout_s=60) as board:
            board.send([65535] + [0] * 7)
        assert simulator_shows(white_then_black)
    # A view whose terminal nobody reads would soon block, and its board with it.
    with simulate("pico_msl3085") as (port, _), in_a_terminal("monitor", "--port", port) as monitor_shows:
        assert monitor_shows(r"\x1b\[48;2;")


def test_a_brightness_key_works_while_monitor_runs():
    with simulate("pico_msl3085") as (port, _), in_a_terminal("monitor", "--port", port) as monitor_shows:
        assert monitor_shows("brightness 100%")
        assert cli.main(["brightness", "40%", "--port", port]) == 0
        assert monitor_shows("brightness 40%")


def luminance(port):
    return ask(port, "rig.luminance(spread=0.15)", "bl.fill(65535)")


@pytest.mark.parametrize("board", ["pico_msl2162", "esp32_msl2164"])
def test_calibration_brings_a_15_percent_spread_within_2_and_outlasts_a_restart(tmp_path, board):
    with simulate(board) as (port, _):
        before = luminance(port)
        assert calibrate(port, board, before, tmp_path / "readings.csv") == 0
        with Remote(port) as remote:
            remote.restart()
        with Client(port, timeout_s=60) as client:
            assert client.status()["state"] == "on"
        after = luminance(port)
    assert max(before) / min(before) > 1.25
    assert max(after) / min(after) < 1.02
    assert min(after) == pytest.approx(min(before), rel=0.01)


def test_calibration_leaves_empty_zones_out(tmp_path, capsys):
    board, readings = tmp_path / "gaps.py", tmp_path / "readings.csv"
    table = "zone_map = [[None, None, None, (0, 0)], [None, (0, 2), (0, 4), None]]\n"
    board.write_text((BOARDS / "pico_msl3085.py").read_text() + table)
    readings.write_text(",,,100\n,125,100,\n")
    with simulate(str(board)) as (port, _):
        assert cli.main(["calibrate", str(readings), "--board", str(board), "--port", port]) == 0
        light = ask(port, "rig.zones()", "bl.fill(65535)")
    assert light == pytest.approx([0, 0, 0, 1, 0, 0.8, 1, 0], abs=0.002)
    assert "dead" not in capsys.readouterr().err


def test_a_second_calibration_must_say_how_it_was_measured(tmp_path, capsys):
    board, path = "pico_msl3085", tmp_path / "readings.csv"
    with simulate(board) as (port, _):
        assert calibrate(port, board, [125] + [100] * 7, path) == 0
        second = [100, 200] + [100] * 6
        assert calibrate(port, board, second, path) == 1
        assert calibrate(port, "esp32_msl2164", [100] * 16, path, "--replace") == 1
        assert re.search("add --refine.*has 4 x 2 zones", capsys.readouterr().err, re.S)
        assert calibrate(port, board, second, path, "--refine") == 0
        assert ask(port, "rig.zones()[:3]", "bl.fill(65535)") == pytest.approx([0.8, 0.5, 1], abs=0.002)
        assert calibrate(port, board, second, path, "--replace") == 0
        assert ask(port, "rig.zones()[:3]", "bl.fill(65535)") == pytest.approx([1, 0.5, 1], abs=0.002)


def test_settings_go_to_a_backup_and_come_back_on_a_new_board(tmp_path, capsys):
    backup = tmp_path / "backup.json"
    with simulate("pico_msl3085") as (port, _):
        assert settings(port, "backup", backup) == 1 and not backup.exists()
        ask(port, "None", "bl.set_gains([0.5] + [1] * 7); bl.brightness = 0.8; bl.save()")
        assert settings(port, "backup", backup) == 0
        assert settings(port, "backup", backup) == 1
    assert re.search("saved nothing yet.*exists already", capsys.readouterr().err, re.S)
    backup.write_text(re.sub(r'("columns": 4|"addresses": \[\d+)', r"\1.0", backup.read_text()), "utf-16")
    with simulate("pico_msl3085") as (port, await_light):
        assert settings(port, "restore", backup) == 0
        with Client(port, timeout_s=60) as board:
            board.send([50000] * 8)
            await_light([20000] + [40000] * 7)
    with simulate("esp32_msl2164") as (port, _):
        ask(port, "None", "bl.save()")
        files = "[(name, open(name).read()) for name in __import__('os').listdir() if 'settings' in name]"
        own = ask(port, files)
        assert settings(port, "restore", backup) == 1
        assert "keeps its own settings" in capsys.readouterr().err
        backup.write_text(backup.read_text("utf-16").replace("pico_", r"two\nlines "))
        assert settings(port, "restore", backup) == 1
        assert "the file is from another board: two lines" in capsys.readouterr().err
        with Client(port, timeout_s=60) as board:
            assert board.status()["state"] == "on"
        assert ask(port, files) == own


def test_mpremote_sees_the_boards_files_and_deploy_is_refused(capsys):
    with simulate("pico_msl3085", "--protocol", "adalight") as (port, _):
        listing = subprocess.check_output([sys.executable, "-m", "mpremote", "connect", port, "ls", ":/"])
        assert sorted(listing.split()[3::2]) == b"board.py boot.py dark_pins.txt lib/ main.py".split()
        assert cli.main(["deploy", "pico_msl3085", "--port", port]) == 1
    refusal = capsys.readouterr().err
    assert "Simulated" in refusal and "backlightctl simulate" in refusal


@pytest.mark.parametrize("board, protocol", [("pico_msl3085", "tpm2"), ("esp32_msl2164", "adalight")])
def test_daily_commands_reach_a_board_that_takes_another_protocol(capsys, board, protocol):
    with simulate(board, "--protocol", protocol) as (port, await_light):
        zones = len(ask(port, "rig.zones()", "bl.fill(50000)"))
        for words, shown, level in [
            ("brightness 40%", "40%\n", 20000),
            ("brightness +10%", "50%\n", 25000),
            ("off", "", 0),
            ("brightness 20%-", "30%\n", None),
            ("on", "", 15000),
            ("brightness", "30%\n", None),
            ("brightness +90%", "100%\n", 50000),
        ]:
            assert said(capsys, port, *words.split()) == shown
            if level is not None:
                await_light([level] * zones)
        assert json.loads(said(capsys, port, "status", "--json"))["brightness"] == 1
        assert "on, brightness 100%" in said(capsys, port, "monitor")


def test_a_wrong_led_count_is_put_into_words(capsys):
    sentence = "the sender has 25 LEDs; this board has 4 x 2"
    with simulate_and_listen("pico_msl3085") as (port, _, notes):
        with serial.Serial(port) as sender:
            sender.write((b"Ada\x00\x18\x4d" + bytes(75)) * 3)
        assert sentence in notes.readline()
        assert sentence in said(capsys, port, "status")
        assert sentence in said(capsys, port, "monitor")


def test_commands_on_the_console_leave_a_sender_on_the_data_port_alone(capsys, tmp_path):
    board = tmp_path / "two_ports.py"
    board.write_text((BOARDS / "pico_msl3085.py").read_text() + "data_port = True\nidle = 'hold'\n")
    with (
        simulate_and_listen(str(board)) as (port, await_light, notes),
        Client(notes.readline().split()[-1], timeout_s=60) as sender,
    ):
        assert sender.info()["link"] == "data"
        sender.send([40000] * 8)
        said(capsys, port, "brightness", "50%")
        await_light([20000] * 8)
        assert calibrate(port, str(board), [200] + [100] * 7, tmp_path / "readings.csv") == 0
        Remote(port).close()  # The console stays at its prompt.
        sender.send([60000] * 8)
        await_light([15000] + [30000] * 7)
        assert sender.status()["stats"]["bad_frames"] == 0


def test_a_command_that_needs_the_prompt_gives_up_on_the_data_port(monkeypatch, capsys):
    monkeypatch.setattr("backlightctl.link.remote.ENTER_TIMEOUTS_S", (8,))  # Greetings begin by then
    with simulate_and_listen("pico_msl2166") as (_, _, notes):
        assert cli.main(["repl", "--port", notes.readline().split()[-1]]) == 1
    assert "No MicroPython prompt" in capsys.readouterr().err


def test_a_refused_deploy_leaves_the_board_serving():
    with simulate("pico_msl3085") as (port, await_light):
        assert cli.main(["deploy", "esp32_msl2164", "--port", port]) == 1
        with Client(port, timeout_s=60) as board:
            board.send([30000] * 8)
            await_light([30000] * 8)


def test_monitor_and_then_calibrate_meet_the_board_at_its_prompt(tmp_path, capsys):
    with simulate("pico_msl3085") as (port, _):
        Remote(port).close()
        with serial.Serial(port, timeout=60) as terminal:
            terminal.write(b"6 * ")
            terminal.read_until(b"6 * ")
        for command in ("monitor", "off"):
            assert cli.main([command, "--port", port]) == 1
            assert "is at its prompt" in capsys.readouterr().err
        with serial.Serial(port, timeout=60) as terminal:
            terminal.write(b"7\r")
            assert terminal.read_until(b"42\r\n").endswith(b"42\r\n")  # The half-typed line is as it was.
        assert cli.main(["monitor", "--port", port]) == 1
        assert "is at its prompt" in capsys.readouterr().err
        assert calibrate(port, "pico_msl3085", [125] + [100] * 7, tmp_path / "readings.csv") == 0
        assert cli.main(["status", "--port", port]) == 0


def test_repl_takes_piped_lines_and_leaves_the_board_serving():
    typed = "bl.fill(20000)\nprint('a'); nothing\nfor n in (6, 7):\n  print(n * n)\n\n'it\\'s'\n"
    with simulate("pico_msl3085") as (port, await_light):
        output = subprocess.check_output([*TOOL, "repl", "--port", port], input=typed, text=True)
        await_light([20000] * 8)
        assert cli.main(["status", "--port", port]) == 0
    assert re.search(r"""\na\nNameError.*\n36\n49\n.*\n"it's"\n""", output, re.S)


def test_repl_in_a_terminal_drops_a_half_typed_line_and_leaves_the_board_serving():
    keyboard, terminal = pty.openpty()
    with simulate("pico_msl3085") as (port, await_light):
        with subprocess.Popen([*TOOL, "repl", "--port", port], stdin=terminal, stdout=terminal) as process:
            for awaited, keys in [
                (b">>> ", b"bl.fill(20000)\r"),
                (b">>> ", b"bl.off()"),
                (b"off()", b"\x1d"),
            ]:
                shown = b""
                while awaited not in shown:
                    shown += os.read(keyboard, 1000)
                os.write(keyboard, keys)
        assert process.returncode == 0
        await_light([20000] * 8)
        with Client(port, timeout_s=60) as board:
            assert board.status()["state"] == "on"
    os.close(keyboard)
    os.close(terminal)


def test_the_documented_client_example():
    page = (ROOT / "docs" / "host-tool.md").read_text()
    example = re.search(r"```python\n(.*?)```", page, re.S)[1]
    with simulate("pico_msl3085") as (port, await_light):
        exec(example.replace("Client()", f"Client({port!r}, timeout_s=60)"), {})
        await_light([65535 * zone // 7 for zone in range(8)])
