"""How soon the two large boards react, in emulated time."""

from itertools import pairwise

import pytest
from backlightctl import boards
from pico_bench import UNFILTERED, booted


@pytest.fixture(scope="module")
def fast():
    """128 zones at 480 frames a second, at the prompt."""
    rig = booted(boards.read("pico_msl2166") + UNFILTERED)
    rig.interrupt()
    return rig


def light_all(rig):
    rig.inject.heal()
    rig.exec("bl.clear_faults(); bl.fill(30_000)")
    rig.run(400)


def is_enabled(rig, chip, string):
    return rig.panel.chips[chip].word(0x00) >> string & 1


@pytest.mark.parametrize("frames_later", range(8))
@pytest.mark.parametrize(("first", "second"), [(7, 0), (0, 7), (3, 3)])
def test_a_second_string_that_opens_is_off_by_the_third_frame(fast, frames_later, first, second):
    fast.exec("import gc; gc.collect()")  # As faults.md says, a collection would hold the frames up.
    light_all(fast)
    fast.inject.open_string(first, 2)
    fast.run_frames(frames_later)
    fast.run(0.7)
    fast.inject.open_string(second, 9)
    edges = len(fast.phi_rises_us)
    fast.run_until(lambda: not is_enabled(fast, second, 9), 100, step_ms=0.05)
    assert len(fast.phi_rises_us) - edges <= 3
    fast.run(10)
    assert fast.panel.zones().count(0) == 2


@pytest.mark.parametrize(
    "call",
    [
        "bl.tune(spread=0.1, limit_ma=7000)",
        "bl.configure(current_ma=50, phase='none')",
        "bl.set_gains([0.9] * 128)",
        "bl.set_alternate([9000] * 128)",
        "bl.status(); bl.dump(); bl.diff(); bl.help(); bl.supplies(); bl.recalibrate()",
    ],
)
def test_a_string_that_opens_during_a_call_is_off_within_50_ms(fast, call):
    light_all(fast)
    fast.type(call)
    printed, count = b"", 0
    while not printed.endswith(b">>> "):  # One string after the other, for as long as the call takes
        chip, string = count % 8, count // 8 % 16
        fast.inject.open_string(chip, string)
        fast.run_until(lambda: not is_enabled(fast, chip, string), timeout_ms=50)  # noqa: B023
        fast.run(25 + count)  # The pauses grow. With few strings left, it would look like a lost supply.
        printed += fast.read()
        count += 1
    assert b"Error" not in printed


def test_tune_takes_at_most_300_ms(fast):
    light_all(fast)
    assert fast.time_us("bl.tune(spread=0.2, rise_ms=10)", repeats=1) <= 300_000


def test_help_works_after_a_call_that_unloads_code(fast):
    fast.exec("bl.status(); bl.tune(spread=0)")
    assert "selftest -- <function" in fast.exec("help(backlight)")


def test_a_traceback_names_the_module_and_the_line(fast):
    source = (boards.files.FIRMWARE / "backlight" / "controller.py").read_text().splitlines()
    line = source.index('        check_number("level", level, 0, 65535)') + 1
    fast.type("bl.fill(-1)")
    assert f'File "backlight.controller", line {line}, in fill' in fast.read_until(b">>> ").decode()


def test_when_all_256_strings_read_open_the_board_never_stalls():
    rig = booted(boards.read("pico_msl3162") + UNFILTERED + "brightness = 0.1\n")
    rig.send([65535] * 256, rig.data)
    rig.run(400)
    rig.panel.record = True
    began_ms = rig.now_us / 1000
    rig.inject.led_supply(False)
    rig.run(2000)
    times_ms = [began_ms, *(transfer.time_ms for transfer in rig.panel.transfers), rig.now_us / 1000]
    assert max(later - earlier for earlier, later in pairwise(times_ms)) < 250
    assert rig.watchdog_resets == 0
    assert [event["kind"] for event in rig.status()["faults"]] == ["supply lost"]
    rig.inject.led_supply(True)
    rig.run(100)
    assert rig.panel.zones() == pytest.approx([0.1] * 256, abs=0.004)
