"""Each program of docs/examples on simulated chips, and the simulator's events."""

import fcntl
import os
import pty
import re
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from backlightctl import UserError, boards
from backlightctl.link import native
from backlightctl.sim import events
from backlightctl.sim.simulation import Simulation
from running import IN_A_TERMINAL, TOOL

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def after(simulation, ms, *texts, data=b""):
    simulation.events += [events.parse(text, simulation.board) for text in texts]
    light = simulation.step(data, ms)
    assert simulation.problems == [] and b"Traceback" not in simulation.output()
    return light


def running(example, board="pico_msl3085"):
    return Simulation(board, program=EXAMPLES / example)


def test_the_driver_alone():
    with running("driver_alone.py", EXAMPLES / "one_chip.py") as simulation:
        assert after(simulation, 500)[:5] == pytest.approx([1, 0.5, 0.25, 0.125, 0], abs=0.005)


def test_a_knob_and_a_button():
    with running("knob_and_button.py") as simulation:
        assert after(simulation, 800, "pin 26 0.5") == pytest.approx([0.25] * 8, abs=0.001)
        assert after(simulation, 300, "pin 22 0", "pin 22 1", "pin 22 0") == [0] * 8
        assert after(simulation, 100, "pin 22 1", "pin 22 0", "pin 26 1") == pytest.approx([1] * 8, abs=0.001)


def test_an_ambient_light_sensor():
    with running("ambient_light.py") as simulation:
        assert after(simulation, 2500, "pin 27 0") == pytest.approx([0.1] * 8, abs=0.021)
        assert after(simulation, 3500, "pin 27 0.5") == pytest.approx([0.55] * 8, abs=0.021)


def test_an_animation():
    with running("animation.py") as simulation:
        after(simulation, 1000)
        seen = [after(simulation, 200) for _ in range(4)]
    assert sorted(light.index(max(light)) for light in seen) == [0, 1, 2, 3]
    assert all(sorted(light[4:])[2:] == pytest.approx([0.25, 1], abs=0.002) for light in seen)


def test_asyncio_beside_a_sender():
    with running("beside_a_sender.py") as simulation:
        after(simulation, 600)
        assert after(simulation, 400, data=native.encode_levels([32768] * 8)) == pytest.approx(
            [0.5] * 8, abs=0.001
        )
        assert after(simulation, 500, "pin 22 0") == pytest.approx([0.1] * 8, abs=0.001)
        simulation.events.append(events.parse("short 0 4", simulation.board))
        simulation.step(b"", 100)
        assert b"shorted LED off, will retry" in simulation.output()


def test_a_host_program_and_events_typed_into_simulate():
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*TOOL, "simulate", "pico_monitor"], **options) as simulator:

        def await_light(wanted):
            for line in simulator.stdout:
                if [int(level) / 65535 for level in line.split(",")] == pytest.approx(wanted, abs=0.002):
                    return
            pytest.fail("the simulator has stopped")

        try:
            port = simulator.stdout.readline().split()[-1]
            print("bl_pwm 0.5", file=simulator.stdin, flush=True)
            await_light([0.5] * 8)
            printed = subprocess.check_output([sys.executable, EXAMPLES / "host_program.py", port], text=True)
            assert float(printed.split()[0]) == pytest.approx(60 * 4.5 / 2, abs=2)
            await_light([column / 16 for column in range(1, 9)])
            print("supply off", file=simulator.stdin, flush=True)
            await_light([0] * 8)
        finally:
            simulator.terminate()


def test_the_manuals_tv_frame_lights_the_shipped_tv():
    (frame,) = re.findall(r'"(tv [^"]*)"', (EXAMPLES.parent / "monitor.md").read_text())
    with Simulation("pico_tv") as simulation:
        assert after(simulation, 200, frame) == pytest.approx([1] * 128 + [0x20 / 255] * 128, abs=0.001)


def test_repl_runs_a_file_with_planned_events(tmp_path):
    board = tmp_path / "warm.py"
    board.write_text(boards.read("pico_msl3085") + "ntc = 28\n")
    planned = ["--at", "1", "short 0 2", "--at", "1.3", "heat 100", "--at", "2", "ctrl-c"]
    command = [*TOOL, "repl", "--simulate", board, "--run", EXAMPLES / "knob_and_button.py", *planned]
    typed = "bl.state, [event.kind for event in bl.faults()]\n\x1d\nprint(6 * 7)\n"
    printed = subprocess.check_output([*command, "--at", "0", "pin 26 1"], input=typed, text=True)
    assert "('too hot', ['shorted LED', 'too hot'])" in printed and "42" not in printed


def test_the_live_view_shows_what_is_typed_and_what_came_of_it():
    keys, terminal = pty.openpty()
    command = [*TOOL, "simulate", "pico_monitor"]
    options = {"start_new_session": True, "preexec_fn": lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)}
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, env=IN_A_TERMINAL, **options) as process:
        for typed, wanted in (
            (b"", b"Light from 100%"),
            (b"bl_pwn\x7f\x1b[Am 3", b"> bl_pwm 3"),
            (b"0%\n", b"Light from 30% to 30%"),
            (b"blon\n", b"supply off|on"),
        ):
            os.write(keys, typed)
            shown = b""
            while wanted not in shown:
                shown += os.read(keys, 4096)
        process.kill()
    os.close(keys)
    os.close(terminal)


def test_the_simulated_prompt_has_history_takes_a_paste_and_ends_at_ctrl_right_bracket():
    keys, terminal = pty.openpty()
    command = [*TOOL, "repl", "--simulate", "pico_msl3085"]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, env=IN_A_TERMINAL) as process:
        for typed, wanted in (
            (b"", rb">>>"),
            (b"\x1b[200~n = 7\rfor _ in 'ab':\r  n *= n\r\rn + 1\r\x1b[201~", rb"2402.*>>>"),
            (b"\x1b[A000\r", rb"3401.*>>>"),
        ):
            os.write(keys, typed)
            shown = b""
            while not re.search(wanted, shown, re.S):
                shown += os.read(keys, 1000)
        os.write(keys, b"half typed\x1d")
        assert process.wait(60) == 0
    os.close(keys)
    os.close(terminal)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("open 1 0", "CHIP must be a number from 0 to 0"),
        ("short 0 1", "has the strings"),
        ("heat 90", "needs `ntc`"),
        ("pin 26 nan", "from 0 to 1"),
        ("pin 62 1", "from 0 to 29"),
        ("__import__('os')", "none of these"),
        ("", "none of these"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(text, words):
    with pytest.raises(UserError, match=words):
        events.parse(text, boards.load("pico_msl3085"))


def test_a_board_that_needs_the_built_image_is_simulated_as_one(tmp_path):
    (tmp_path / "fast.py").write_text(boards.read("pico_msl2166") + "cpu_mhz, frame_hz = 200, 960\n")
    with Simulation(tmp_path / "fast.py") as simulation:
        frame = native.encode_levels([32768] * 128, filtered=True)
        assert after(simulation, 50, data=frame) == pytest.approx([0.5] * 128, abs=0.001)
