"""Frames over USB become light, on I2C and on SPI."""

import pytest
from backlightctl.link.native import encode_levels
from pico_bench import BOARDS, booted, flashed, is_dark, light_of, picture, show

# Timers lock the heap once bl.serve() has its buffers. An allocation then raises MemoryError.
LOCK_HEAP_FOR_A_WHILE = """\
import machine, micropython, sys
def _lock(_timer):
    sys.stdout.write("locked")
    micropython.heap_lock()
def _unlock(_timer):
    micropython.heap_unlock()
    sys.stdout.write("free")
_timers = [machine.Timer(mode=machine.Timer.ONE_SHOT, period=ms, callback=callback)
           for ms, callback in ((1500, _lock), (2150, _unlock))]
"""


@pytest.mark.parametrize("bus", BOARDS)
def test_dark_from_power_up_until_a_frame_and_again_after_a_soft_reset(bus):
    rig = flashed(BOARDS[bus])
    rig.await_serving()
    rig.run_frames(3)
    assert rig.panel.en
    assert rig.panel.peak_duty() == 0

    show(rig, 1)
    rig.interrupt()
    rig.write(b"\x01\x04")  # The raw REPL's soft reset runs boot.py alone.
    rig.run(500)  # A board with a data port leaves USB meanwhile.
    rig.read()
    rig.write(b"\x01")
    rig.read_until(b"raw REPL")
    assert not rig.panel.en
    assert is_dark(rig)
    assert rig.panel.violations == []


def test_each_streamed_frame_is_shown(rig):
    before = rig.status()["stats"]
    rig.run_frames(2)
    for seed in range(10):
        levels = picture(rig, seed)
        rig.send(levels)
        rig.run_frames(1)
        rig.run(4)  # The frame may have to wait for a tick.
        assert rig.panel.zones() == light_of(levels)
    after = rig.status()["stats"]
    assert after["received"] - before["received"] == 10
    assert (after["dropped"], after["bad_frames"]) == (before["dropped"], before["bad_frames"])


def test_a_cut_frame_is_not_shown_and_does_not_block_the_link(rig):
    levels = show(rig, 1)
    rig.write(encode_levels(picture(rig, 2))[:20])
    rig.run(200)
    assert rig.panel.zones() == light_of(levels)
    show(rig, 3)


def test_streaming_allocates_nothing(rig):
    rig.interrupt()
    rig.exec(LOCK_HEAP_FOR_A_WHILE)
    rig.serve()
    assert rig.read_until(b"locked") == b""
    seed = 0
    while not rig.console.received:  # Longer than a whole pass of the read-back
        seed += 1
        show(rig, seed)
    assert rig.read_until(b"free") == b""
    assert seed > 20
    assert rig.status()["state"] == "on"


FIVE_CALLBACKS_AT_ONCE = """\
import machine, micropython, time
from backlight.board.callbacks import Callback, Guard
_ran_us = []
_run = Callback(Guard(bl.board.mcu), lambda: _ran_us.append(time.ticks_us()), 500).run
def _queue(_):
    for _ in range(5):
        micropython.schedule(_run, None)
machine.Pin(22, machine.Pin.IN).irq(_queue, machine.Pin.IRQ_RISING, hard=True)
"""


def test_a_callback_behind_another_does_not_wait_for_the_next_interrupt():
    rig = booted(BOARDS["i2c"])
    rig.interrupt()
    rig.exec("bl.stop()")  # Nothing else interrupts now.
    rig.exec(FIVE_CALLBACKS_AT_ONCE)
    rig.type("time.sleep_ms(200)")
    rig.run(50)
    rig.mcu.gpio[22].set_input_value(True)
    rig.read_until(b">>> ")
    ran_us = rig.eval("_ran_us")
    assert len(ran_us) == 5
    assert ran_us[-1] - ran_us[0] < 2000
