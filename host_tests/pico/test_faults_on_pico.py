"""The main faults, on real interrupts and timers. host_tests/unix has all of them, for every part."""

from itertools import pairwise

import pytest
from backlightctl import boards
from pico_bench import BOARDS, UNFILTERED, booted, flashed, is_dark, light_of, show


def clear_faults(rig):
    """Return the (kind, chip, string) of each event."""
    events = {(event["kind"], event["chip"], event["string"]) for event in rig.status()["faults"]}
    rig.interrupt()
    rig.exec("bl.clear_faults()")
    rig.serve()
    return events


def await_light(rig, levels, timeout_ms):
    rig.run_until(lambda: rig.panel.zones() == light_of(levels), timeout_ms, step_ms=5)


def test_a_shorted_string_is_switched_off_within_two_frames_and_the_rest_stay_lit(rig):
    show(rig, 1)
    rig.run_frames(1)
    rig.run(4)
    rig.inject.short_string(1, 4)
    rig.run_frames(2)
    rig.run(8)
    assert not rig.panel.chips[1].word(0x00) >> 4 & 1
    assert rig.panel.zones().count(0) == 1
    rig.inject.heal()
    assert clear_faults(rig) == {("shorted LED", 1, 4)}
    show(rig, 2)


def test_a_silent_chip_does_not_stop_the_other_and_is_restored(rig):
    show(rig, 1)
    rig.inject.silence(1)
    rig.run(600)
    levels = [30000] * len(rig.panel.wiring)
    rig.send(levels)
    rig.run_frames(3)
    half = len(levels) // 2
    assert rig.panel.zones()[:half] == light_of(levels[:half])
    rig.inject.heal()
    await_light(rig, levels, 1000)
    assert clear_faults(rig) == {("chip silent", 1, None)}


def test_a_chip_that_browned_out_has_its_levels_back_within_a_second(rig):
    levels = show(rig, 1)
    rig.inject.brown_out(0)
    assert rig.panel.zones() != light_of(levels)
    await_light(rig, levels, 1000)
    assert {chip for _, chip, _ in clear_faults(rig)} == {0}


def test_without_phi_it_goes_dark_and_comes_back(rig):
    levels = show(rig, 1)
    rig.inject.stop_phi()
    rig.run(150)
    assert is_dark(rig)
    assert rig.status()["state"] == "no sync"
    rig.inject.heal()
    await_light(rig, levels, 500)
    assert {kind for kind, _, _ in clear_faults(rig)} == {"sync lost"}


def test_an_uncaught_error_in_a_frame_leaves_en_low_and_is_told_and_it_tries_again(rig):
    show(rig, 1)
    rig.interrupt()
    rig.exec("from backlight.dimming.output import Output")
    rig.exec("_send, Output.send = Output.send, lambda _: 1 // 0; bl.fill(1000)")
    rig.run(20)
    assert not rig.panel.en
    assert "ZeroDivisionError" in rig.eval("bl.faults()[-1].detail")
    rig.exec("Output.send = _send")
    rig.serve()
    rig.run(1200)
    show(rig, 2)


def test_a_start_with_a_silent_chip_leaves_en_low_and_gives_the_reason():
    rig = flashed(BOARDS["i2c"])
    rig.inject.silence(1)
    assert b"chips=2, but 1 answered" in rig.read_until(b"probe()")
    rig.await_serving()
    rig.interrupt()
    assert not rig.panel.en
    assert rig.eval("bl.state == 'waiting' and callable(probe)")


def test_the_watchdog_darkens_a_hung_board():
    rig = booted(BOARDS["i2c"] + "watchdog_ms = 500\n")
    show(rig, 1)
    rig.run(700)
    assert rig.watchdog_resets == 0
    rig.interrupt()
    rig.exec("from backlight.dimming.output import Output")
    rig.exec("import time; Output.send = lambda _: time.sleep(60)")
    rig.serve()
    rig.run(50)
    rig.send([1000] * len(rig.panel.wiring))
    # rp2040py's watchdog counts cycles of 125 MHz, so at 120 MHz it takes 521 ms. A last frame may feed it.
    rig.run_until(lambda: rig.watchdog_resets, timeout_ms=530)
    assert not rig.panel.en


def is_enabled(rig, chip, string):
    return rig.panel.chips[chip].word(0x00) >> string & 1


@pytest.mark.parametrize("frames_later", range(8))
@pytest.mark.parametrize(("first", "second"), [(7, 0), (0, 7), (3, 3)])
def test_a_second_string_that_shorts_is_off_by_the_third_frame(fast, frames_later, first, second):
    fast.exec("import gc; gc.collect()")  # A collection would hold the frames up.
    fast.run(50)
    fast.inject.short_string(first, 2)
    fast.run_frames(frames_later)
    fast.run(0.7)
    fast.inject.short_string(second, 9)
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
def test_a_string_that_shorts_during_a_call_is_off_within_50_ms(fast, call):
    fast.type(call)
    printed, count = b"", 0
    while not printed.endswith(b">>> "):  # One string after the other, for as long as the call takes
        chip, string = count % 8, count // 8 % 16
        fast.inject.short_string(chip, string)
        fast.run_until(lambda: not is_enabled(fast, chip, string), timeout_ms=50)  # noqa: B023
        fast.run(25 + count)
        printed += fast.read()
        count += 1
    assert b"Error" not in printed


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
