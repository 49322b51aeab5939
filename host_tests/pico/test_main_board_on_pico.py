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


def test_the_brightness_outlasts_a_bite_at_once_and_a_power_cut_after_a_rest():
    rig = booted(ALONE + "watchdog_ms = 500\n")
    rig.write(encode_brightness("=", 0.1))
    rig.run(100)
    rig.mcu.watchdog.on_watchdog_trigger()
    rig.panel.peak_duty()
    rig.await_serving()
    assert rig.panel.peak_duty() == pytest.approx(0.1, abs=0.001)
    rig.run(2500)
    rig.interrupt()
    rig.power_cycle()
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
