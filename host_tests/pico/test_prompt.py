"""The REPL beside the running loop: Ctrl-C, mpremote and register access."""

import random
import sys

import pytest
from backlightctl.files import FIRMWARE
from backlightctl.link.native import encode_levels
from emulator.terminal import Terminal
from pico_bench import light_of, picture, show

ACCESS_REGISTERS = """\
for i in range(60):
    bl.fill(5000 + 1000 * i)
    bl.write("PHDLY2", 60 * i, i % 2)
    assert bl.read("PHDLY2", i % 2) == 60 * i
"""


def at_any_time(rig, generator):
    rig.run(generator.uniform(0, 10))


def inside_a_frame_callback(rig, generator):
    """A Ctrl-C is 53 us on its way, and a frame with new levels takes over 300."""
    rig.send(picture(rig, generator.random()))
    rig.run(2)
    rig.run_frames(1)
    rig.run(generator.uniform(0, 0.2))


def in_a_half_sent_frame(rig, generator):
    frame = encode_levels(picture(rig, generator.random()))
    rig.write(frame[: generator.randrange(1, len(frame))])
    rig.run(generator.uniform(0, 10))


@pytest.mark.parametrize("wait", [at_any_time, inside_a_frame_callback, in_a_half_sent_frame])
def test_one_ctrl_c_gets_the_prompt_20_times_of_20_and_the_light_stays(rig, wait):
    generator = random.Random(1)
    show(rig, 0)
    for _ in range(20):
        wait(rig, generator)
        assert "Error" not in rig.interrupt(timeout_ms=50)
        assert all(rig.panel.zones())
        rig.serve()
    show(rig, 1)


def test_mpremote_runs_a_command(rig):
    with Terminal(rig) as terminal:
        command = ["connect", terminal.port, "resume", "exec", "bl.fill(16384); print(bl.brightness)"]
        done = terminal.run([sys.executable, "-m", "mpremote", *command])
    assert (done.returncode, done.stdout.split()) == (0, ["1.0"])
    rig.run_frames(2)
    assert rig.panel.zones() == light_of([16384] * len(rig.panel.wiring))
    rig.write(b"\x02")
    rig.serve()


def test_register_access_never_tears_a_transaction(rig):
    panel = rig.panel
    rig.interrupt()
    errors = rig.eval("bl.stats()['bus_errors']")
    panel.transfers.clear()
    panel.record = True
    rig.exec(ACCESS_REGISTERS)
    rig.run_frames(2)
    panel.record = False

    block = panel.chips[0].pwm_block
    frames = [each for each in panel.transfers if each.direction == "write" and each.register == block.start]
    assert len(frames) > 10, "frames must have cut in"
    for frame in frames:  # A fill is one count for all strings, so a mixed block is a torn one.
        counts = [int.from_bytes(frame.data[2 * string :][:2], "little") for string in panel.part.strings]
        assert len(set(counts)) == 1
    assert panel.part.bus == "i2c" or rig.spi.torn == 0
    assert panel.zones() == light_of([64000] * len(panel.wiring))
    assert rig.eval("bl.stats()['bus_errors']") == errors
    rig.serve()


def test_tune_takes_at_most_300_ms(fast):
    assert fast.time_us("bl.tune(spread=0.2, rise_ms=10)", repeats=1) <= 300_000


def test_help_works_after_a_call_that_unloads_code(fast):
    fast.exec("bl.status(); bl.tune(spread=0)")
    assert "selftest -- <function" in fast.exec("help(backlight)")


def test_a_traceback_names_the_module_and_the_line(fast):
    source = (FIRMWARE / "backlight" / "backlight.py").read_text().splitlines()
    line = source.index('        check_number("level", level, 0, 65535)') + 1
    fast.type("bl.fill(-1)")
    assert f'File "backlight.backlight", line {line}, in fill' in fast.read_until(b">>> ").decode()
