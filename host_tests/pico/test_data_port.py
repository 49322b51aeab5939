"""The second USB port beside the console: streaming, Ctrl-C, resets, the cable, and what goes wrong."""

import random

import pytest
from backlightctl.link.native import encode_brightness, encode_levels, encode_power, encode_request
from pico_bench import (
    Sender,
    adalight,
    is_dark,
    light_of,
    light_of_codes,
    picture,
    show,
)

CODES = [3, 200, 3, 3, 13, 3, 255, 3] * 4

pytestmark = pytest.mark.parametrize("rig", ["spi"], indirect=True)


def test_each_port_takes_frames_and_says_which_it_is(rig):
    assert [port.interface for port in rig.usb.ports] == [0, 2]
    for seed, (port, name) in enumerate([(rig.data, "data"), (rig.console, "console")]):
        rig.run(300)  # Beside a stream on the data port, the console is read only at each tick.
        levels = show(rig, seed, port)
        assert rig.info(port)["link"] == name
        assert rig.status(port)["levels"] == pytest.approx(levels, abs=4)


def test_the_data_port_takes_the_colour_protocols(rig):
    codes = [3, 200, 3, 3, 13, 3, 255, 3] * 4
    rig.data.write(adalight(codes))
    rig.run(200)  # The first such frame loads the parsers.
    assert rig.panel.zones() == light_of_codes(codes)
    rig.data.write(b"\xc9\xda\x00\x60" + bytes(code for code in codes[::-1] for _ in "RGB") + b"\x36")  # TPM2
    rig.run_frames(3)
    assert rig.panel.zones() == light_of_codes(codes[::-1])


def test_a_frame_is_shown_however_the_sender_cuts_it_up(rig):
    """A transfer ends only at a short packet or a full buffer, and Linux sends no empty packet."""
    request = encode_request("I")
    for seed, before in enumerate([b"", bytes(56), bytes(120), bytes(184), request + bytes(48), bytes(1)]):
        for cut in (0, 1, 64):
            levels = picture(rig, (seed << 8) + cut)
            data = before + encode_levels(levels)  # The frame has 72 bytes.
            rig.data.write(data[:cut])
            rig.data.write(data[cut:])
            rig.run_frames(3)
            assert rig.panel.zones() == light_of(levels), f"after {len(before)} bytes, cut at {cut}"
    rig.run(100)
    rig.data.read()


def test_the_prompt_works_while_the_data_port_streams(rig):
    rig.interrupt()
    with Sender(rig, rig.data, hz=60) as sender:
        before = rig.eval("bl.stats()")
        assert rig.exec("import time; time.sleep_ms(300); print(6 * 7)") == "42\n"
        rig.run(100)
        assert rig.status(rig.data)["state"] == "on"
    rig.run_frames(3)
    assert rig.panel.zones() == light_of(sender.levels)
    after = rig.eval("bl.stats()")
    assert after["received"] - before["received"] >= sender.count - 1 > 20
    assert after["bad_frames"] == before["bad_frames"]
    assert after["dropped"] - before["dropped"] <= 2  # The prompt may bring a collection, two pictures long.
    rig.serve()


def test_switching_on_from_a_console_that_was_just_opened_leaves_the_data_port_alive(rig):
    """A collection then outlasts TinyUSB's queue, and the end of a transfer must not be lost in it."""
    show(rig, 0, rig.data)
    for gap_ms in range(14, 24, 2):
        rig.console.write(encode_power(False))
        rig.run(300)
        rig.console.open = False
        rig.run(20)
        rig.console.open = True
        rig.run(1)
        rig.console.write(encode_power(True))
        rig.run(gap_ms)
        with Sender(rig, rig.data, hz=30):
            rig.run_until(lambda: not is_dark(rig))
        rig.run(100)
        assert not rig.data.unsent, f"with a picture after {gap_ms} ms"
        show(rig, gap_ms, rig.data)
    rig.console.read()


def flood(rig, generator):
    rig.data.write(b"".join(encode_levels(picture(rig, generator.random())) for _ in range(60)))


def flood_of_noise(rig, generator):
    rig.data.write(generator.randbytes(4000))


def flood_of_0x03(rig, generator):
    rig.data.write(adalight([3] * 32) * 40)


def half_a_frame(rig, generator):
    rig.data.write(encode_levels(picture(rig, 1))[: generator.randrange(1, 72)])


def replies_that_nobody_reads(rig, generator):
    rig.data.open = False
    rig.data.write(encode_request("S") * 3)


@pytest.mark.parametrize(
    "trouble", [flood, flood_of_noise, flood_of_0x03, half_a_frame, replies_that_nobody_reads]
)
def test_one_ctrl_c_gets_the_prompt_whatever_the_data_port_does(rig, trouble):
    generator = random.Random(1)
    show(rig, 0, rig.data)
    for _ in range(10):
        trouble(rig, generator)
        rig.run(generator.uniform(0, 10))
        assert "Error" not in rig.interrupt(timeout_ms=150)
        assert rig.panel.en
        rig.run_until(lambda: not rig.data.unsent or not rig.data.open)
        rig.serve()
    rig.data.open = True
    rig.run(1000)
    rig.data.read()
    show(rig, 1, rig.data)


def test_one_ctrl_c_ends_a_loop_at_the_prompt_beside_a_stream(rig):
    generator = random.Random(1)
    rig.interrupt()
    with Sender(rig, rig.data, hz=120):
        for _ in range(20):
            rig.type("any(False for _ in range(1 << 29))")
            rig.run(generator.uniform(10, 20))
            assert "KeyboardInterrupt" in rig.interrupt(timeout_ms=60)
    show(rig, 1, rig.data)
    rig.serve()


def test_a_ctrl_c_that_cuts_into_a_picture_does_not_hold_up_the_next(rig):
    rig.interrupt()
    for delay_us in range(0, 1000, 25):
        rig.type("while True: pass")
        rig.write(b"\r\r")
        rig.run(40)
        rig.send(picture(rig, 0), rig.data)
        rig.run(delay_us / 1000)
        assert "KeyboardInterrupt" in rig.interrupt(timeout_ms=60)
        rig.send(picture(rig, 1), rig.data)
        rig.run(2)
        assert not rig.data.unsent, f"with a Ctrl-C after {delay_us} us"
    rig.serve()


def test_a_tick_that_always_raises_keeps_en_low_and_the_prompt_beside_a_stream(rig):
    rig.interrupt()
    rig.exec("from backlight.link.pictures import Pictures")
    rig.exec("_keep, Pictures.tick = Pictures.tick, lambda _: 1 // (bl._dimmer.brightness.wanted > 0.5)")
    rig.serve()
    with Sender(rig, rig.data, hz=120):
        rig.run(200)
        rig.data.write(encode_brightness("=", 0.25))
        rig.read_until(b"ZeroDivisionError")
        rig.run(200)
        assert not rig.panel.en
        rig.interrupt()
    rig.exec("Pictures.tick = _keep")
    rig.run(100)
    rig.exec("bl.brightness = 1; bl.on(); bl.clear_faults()")
    rig.data.read()
    rig.serve()
    show(rig, 1, rig.data)


def test_after_an_unplug_in_a_frame_both_ports_come_back(rig):
    levels = show(rig, 1, rig.data)
    rig.data.write(encode_request("S") + encode_levels(picture(rig, 2))[:64])
    rig.run(1)
    rig.usb.unplug()
    rig.run(200)
    assert rig.panel.zones() == light_of(levels)
    rig.usb.plug()
    rig.run_until(lambda: rig.usb.connected)
    rig.run(200)
    show(rig, 3, rig.console)
    show(rig, 4, rig.data)
    rig.data.read()
    assert rig.info(rig.data)["link"] == "data"


def test_stop_and_a_second_start_keep_the_ports(rig):
    disconnects = rig.usb.disconnects
    rig.interrupt()
    with Sender(rig, rig.data, hz=60):
        rig.exec("bl.stop()")
        rig.run(100)
        assert is_dark(rig)
        rig.exec("bl = backlight.start()")
        rig.serve()
    rig.run_until(lambda: not rig.data.unsent)
    show(rig, 1, rig.data)
    assert rig.usb.disconnects == disconnects


def test_a_soft_reset_takes_the_data_port_away_and_main_brings_it_back(rig):
    show(rig, 1, rig.data)
    rig.interrupt()
    disconnects = rig.usb.disconnects
    with Sender(rig, rig.data, hz=60):
        rig.write(b"\x01\x04")  # The raw REPL's, which skips main.py
        rig.run_until(lambda: rig.usb.disconnects > disconnects and rig.usb.connected)
        assert rig.usb.ports == [rig.console]
        assert not rig.panel.en

        rig.write(b"\x01\x04")
        rig.read_until(b"soft reboot")
        rig.run(200)
        assert rig.usb.disconnects == disconnects + 1

        rig.write(b"\x02\x04")
        rig.run_until(lambda: rig.data.present, 10_000)
        rig.await_serving()
    show(rig, 2, rig.data)


def test_a_transfer_that_a_collection_ends_is_renewed_within_a_second(rig):
    """Opening the console fills TinyUSB's queue, so the end of a transfer is lost late in a collection."""
    rig.interrupt()
    disconnects = rig.usb.disconnects
    for delay_ms in range(17, 120, 3):
        rig.type("import gc, time; time.sleep_ms(40); _ = [gc.collect() for _ in range(9)]")
        rig.console.open = False
        rig.run(39)
        rig.console.open = True
        rig.run(delay_ms)
        rig.send(picture(rig, delay_ms), rig.data)
        rig.run(500)
        if rig.usb.disconnects > disconnects:
            break
    else:
        pytest.fail("no transfer was lost, so this tests nothing")
    rig.run_until(lambda: rig.usb.connected and rig.data.present, timeout_ms=400)
    show(rig, 1, rig.data)
    rig.interrupt()
    rig.serve()


def test_it_takes_every_protocol_and_request_while_serving_and_at_the_prompt(rig):
    for enter in (lambda: None, rig.interrupt):
        enter()
        show(rig, 1, rig.data)
        show(rig, 2, rig.data)
        rig.data.write(adalight(CODES))
        rig.run_until(lambda: rig.panel.zones() == light_of_codes(CODES), 500)
        assert rig.status(rig.data)["levels"][6] == 65535
    rig.serve()
    assert rig.usb.enumerations == 2


@pytest.mark.parametrize("flood", ["pictures", "bytes", "requests"])
def test_ctrl_c_and_the_frames_outlast_a_flood(rig, flood):
    write = {"pictures": encode_levels(picture(rig, 3)), "bytes": b"\x03"}
    for _ in range(3000):
        rig.data.write(write.get(flood, encode_request("S")))
    rig.run(20)
    assert "Error" not in rig.interrupt(timeout_ms=300)
    before = rig.eval("bl.stats()['frames']")
    rig.type("while True: pass")
    rig.write(b"\r")
    rig.run(50)
    assert rig.data.unsent
    assert "KeyboardInterrupt" in rig.interrupt(timeout_ms=300)
    assert rig.eval("bl.stats()['frames']") >= before + 5
    rig.data.packets.clear()
    rig.serve()
    rig.run(200)
    show(rig, 4, rig.data)


@pytest.mark.parametrize("colour", [b"\x03\x03\x03", b"AAA", b"Ada", b"\xc9\xda\x00", b"\x1e\x81\xcc"])
def test_no_colour_in_frames_of_a_wrong_size_stops_the_frame_loop(rig, colour):
    rig.data.write(adalight(CODES))
    rig.run(500)
    before = rig.status()["stats"]
    for _ in range(8):
        rig.data.write(b"Ada\x00\xff\xaa" + colour * 256)
        rig.run(30)
    rig.data.packets.clear()
    rig.run(400)
    after = rig.status()["stats"]
    assert after["wrong_size"] > before["wrong_size"]
    assert after["frames"] - before["frames"] >= (after["uptime_ms"] - before["uptime_ms"]) * 0.120 - 3


def test_pictures_allocate_nothing(rig):
    rig.interrupt()
    rig.run(500)
    rig.data.read()
    show(rig, 7, rig.data)
    rig.exec("import micropython, time")
    rig.type("micropython.heap_lock(); time.sleep_ms(1200); micropython.heap_unlock()")
    for seed in range(10):
        show(rig, seed, rig.data)
    assert rig.read_until(b">>> ").strip() == b"0"
