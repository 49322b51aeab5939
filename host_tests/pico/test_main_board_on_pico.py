"""A main board's signals, edge by edge through the real PIO programs and DMA, and a panel that misbehaves."""

import random

import pytest
from backlightctl import boards
from backlightctl.link.native import encode_brightness
from pico_bench import booted, flashed, is_dark

FRAME_MS = 1000 / 120
MONITOR = boards.read("pico_monitor")
ALONE = MONITOR + "bl_pwm = None\n"


def amlogic(seed):
    """A frame of 256 zones of 12 bits, and its light."""
    generator = random.Random(seed)
    zones = [generator.randrange(200, 4096) for _ in range(256)]
    packed = bytes.fromhex("".join(f"{zone:03x}" for zone in zones))
    return b"\x55\xaa\x00\x14" + packed + b"\x4d\xff\x64", pytest.approx(
        [z / 4095 for z in zones], abs=0.0006
    )


@pytest.fixture
def monitor():
    return booted(MONITOR)


@pytest.fixture
def tv():
    return booted(boards.read("pico_tv"))


@pytest.mark.parametrize(("hz", "within"), [(100, 0.001), (1000, 0.001), (25_000, 0.012)])
def test_the_duty_shows_within_50_ms_and_holds_still(monitor, hz, within):
    for duty in (0.25, 0.7, 1, 0):
        monitor.main_board.bl_pwm(duty, hz)
        monitor.run(50)
        light = monitor.panel.zones()
        assert light == pytest.approx([duty] * 8, abs=within)
        for _ in range(4):
            monitor.run(20)
            assert monitor.panel.zones() == light


@pytest.mark.parametrize("hz", [90, 60, 40, 15])
def test_a_slow_pwm_is_read_right_and_is_never_brighter(monitor, hz):
    for duty in (0.9, 0.1):
        monitor.main_board.bl_pwm(duty, hz)
        monitor.run(4000 / hz)
        for _ in range(10):
            monitor.run(10)
            assert monitor.panel.zones()[0] == pytest.approx(duty, abs=0.002)


def test_one_long_low_time_does_not_flash(monitor):
    monitor.main_board.bl_pwm(0.05, 120)
    monitor.run(100)
    monitor.panel.peak_duty()
    for gap_ms in (11, 14, 30):
        monitor.main_board.bl_pwm(0)
        monitor.run(gap_ms)
        monitor.main_board.bl_pwm(0.05, 120)
        monitor.run(51)
    assert monitor.panel.peak_duty() < 0.11  # The cut of a period can double it.


def test_with_a_loose_bus_wire_bl_on_still_darkens(monitor):
    monitor.main_board.bl_pwm(1)
    monitor.run(100)
    monitor.inject.silence(0)
    monitor.main_board.bl_on(False)
    monitor.run(100)
    assert not monitor.panel.en
    monitor.inject.heal()
    monitor.main_board.bl_on(True)
    monitor.run_until(lambda: min(monitor.panel.zones()) > 0.99, 1500, step_ms=10)


def test_a_soft_reset_leaves_no_dma_channel_armed_and_no_watchdog(tv):
    busy = "[__import__('machine').mem32[0x5000000C + 0x40 * n] >> 24 & 1 for n in range(12)]"
    tv.interrupt()
    assert any(tv.eval(busy))
    tv.write(b"\x01")  # As mpremote does, which skips main.py
    tv.read_until(b"CTRL-B to exit\r\n>")
    tv.write(b"\x04")
    tv.read_until(b"CTRL-B to exit\r\n>", 10_000)
    tv.write(b"\x02")
    tv.read_until(b">>> ")
    assert not any(tv.eval(busy))
    tv.run(9000)
    assert (tv.panel.en, tv.watchdog_resets) == (False, 0)


def test_a_collection_cannot_free_a_buffer_that_dma_fills(tv):
    """One that races the interrupt's swap sees the same buffer twice. Here both names lose theirs."""
    tv.interrupt()
    tv.exec("import gc; r = bl._main_board.tv.receiver; r.close(); gc.collect(); before = gc.mem_alloc()")
    tv.exec("r.frame = r._filling = None; gc.collect(); freed = before - gc.mem_alloc()")
    assert tv.eval("freed") < 1100


def test_bl_on_darkens_16_chips_in_two_frames_and_lights_them_in_100_ms(tv):
    frame, light = amlogic(0)
    tv.main_board.send_spi(frame)
    tv.run(1000)
    for turn in range(5):
        tv.run(400 + 3.7 * turn)
        tv.main_board.bl_on(False)
        tv.run(2 * FRAME_MS)
        assert is_dark(tv)
        tv.run(200)
        tv.main_board.bl_on(True)
        tv.run(100)
        assert tv.panel.zones() == light


@pytest.mark.parametrize("hz", [3e6, 20e6])
def test_256_zones_arrive_120_times_a_second(tv, hz):
    before = tv.status()["stats"]
    tv.run(100)
    for seed in range(12):
        due_us = tv.now_us + 1000 * FRAME_MS
        frame, light = amlogic(seed)
        tv.main_board.send_spi(frame, hz)
        tv.run((due_us - tv.now_us) / 1000)
    tv.run(FRAME_MS + 2)
    assert tv.panel.zones() == light
    after = tv.status()["stats"]
    assert [after[key] - before[key] for key in ("received", "bad_frames")] == [12, 0]


@pytest.mark.parametrize(
    ("cut", "more", "stray_bits"), [(100, 0, 0), (None, 900, 0), (None, 0, 1), (100, 0, 5)]
)
def test_a_bad_frame_is_counted_and_the_next_is_right(tv, cut, more, stray_bits):
    tv.main_board.send_spi(amlogic(40)[0])
    tv.run(30)
    light, bad = tv.panel.zones(), tv.status()["stats"]["bad_frames"]
    tv.main_board.send_spi(amlogic(50)[0][:cut] + b"\x77" * more, stray_bits=stray_bits)
    tv.run(30)
    assert (tv.panel.zones(), tv.status()["stats"]["bad_frames"]) == (light, bad + 1)
    frame, light = amlogic(60 + more + stray_bits)
    tv.main_board.send_spi(frame)
    tv.run(30)
    assert tv.panel.zones() == light


@pytest.mark.parametrize("mode", range(4))
def test_a_described_format_in_each_mode_also_after_a_stop(mode):
    form = {"header": [0xAA, 0x55], "width": 8, "check": "xor", "tail": [0], "mode": mode}
    rig = booted(ALONE + f"columns = 4\nin_cs, in_sck, in_mosi, in_format = 1, 2, 3, {form}\n")
    rig.interrupt()
    rig.exec("bl.stop(); bl.on()")
    rig.type("bl.sniff(1)")
    rig.run(300)
    rig.main_board.send_spi(bytes.fromhex("AA55FF8012009200"), 20e6, mode)
    assert b"AA 55 FF 80 12 00 92 00" in rig.read_until(b">>> ")
    rig.run(20)
    assert rig.panel.zones() == pytest.approx([1, 0x80 / 255, 0x12 / 255, 0], abs=0.001)


def test_a_pico_that_is_powered_before_its_panel_lights_when_that_comes():
    rig = flashed(ALONE)
    rig.inject.silence(0)
    rig.await_serving()
    rig.run(2500)
    assert "link check failed" in rig.status()["reason"]
    rig.interrupt()
    rig.serve()
    assert rig.panel.peak_duty() == 0
    rig.inject.heal()
    rig.run_until(lambda: min(rig.panel.zones()) > 0.99, 2000, step_ms=10)


def test_the_brightness_outlasts_a_power_cut_after_a_rest():
    rig = booted(ALONE)
    rig.write(encode_brightness("=", 0.1))
    rig.run(2500)
    rig.interrupt()
    rig.power_cycle()
    rig.panel.peak_duty()
    rig.await_serving()
    assert rig.panel.peak_duty() == pytest.approx(0.1, abs=0.001)


def test_59_94_hz_does_not_blink():
    rig = booted(boards.read("pico_msl2162") + "start_level = 32768\n")
    rig.run(1000)
    rig.inject.video(59.94)
    for _ in range(150):
        rig.run(10)
        assert min(rig.panel.zones()) > 0.49


@pytest.mark.parametrize("hard", [False, True])
def test_a_button_has_the_light_back_within_100_ms_beside_a_task(hard):
    rig = booted(boards.read("pico_msl3085") + "start_level = 65535\n")
    rig.interrupt()
    assert "asyncio" not in rig.eval("list(__import__('sys').modules)")
    handler = "lambda pin: bl.on() if pin() else bl.off()"
    rig.exec(f"import asyncio, machine; machine.Pin(22, machine.Pin.IN).irq({handler}, hard={hard})")
    rig.type("asyncio.run(bl.serve_async())")
    rig.await_serving()
    for turn in range(5):
        rig.mcu.gpio[22].set_input_value(False)
        rig.run(23 + 4 * turn)
        assert not rig.panel.en
        rig.mcu.gpio[22].set_input_value(True)
        rig.run_until(lambda: min(rig.panel.zones()) > 0.99, 100)
    assert "KeyboardInterrupt" in rig.interrupt()
