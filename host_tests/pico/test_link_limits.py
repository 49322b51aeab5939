"""The second USB port on real MicroPython, and a board that powers up under a running sender."""

import pytest
from backlightctl.link import native
from pico_bench import BOARDS, adalight, booted, flashed, light_of, picture

TWO_PORTS = BOARDS["spi"] + "data_port = True\n"
CODES = [3, 200, 3, 3, 13, 3, 255, 3] * 4


@pytest.fixture(scope="module")
def board():
    rig = booted(TWO_PORTS)
    yield rig
    assert rig.panel.violations == []


def show(rig, seed):
    levels = picture(rig, seed)
    rig.send(levels, rig.data)
    rig.run_frames(3)
    assert rig.panel.zones() == light_of(levels)


def shows_codes(rig):
    return rig.panel.zones() == pytest.approx([(code / 255) ** 2.2 for code in CODES], abs=0.002)


def test_it_takes_every_protocol_and_request_while_serving_and_at_the_prompt(board):
    for enter in (lambda: None, board.interrupt):
        enter()
        show(board, 1)
        show(board, 2)
        board.data.write(adalight(CODES))
        board.run_until(lambda: shows_codes(board), 500)
        assert board.status(board.data)["levels"][6] == 65535
    board.serve()
    assert board.usb.enumerations == 2


@pytest.mark.parametrize("flood", ["pictures", "bytes", "requests"])
def test_ctrl_c_and_the_frames_outlast_a_flood(board, flood):
    write = {"pictures": native.encode_levels(picture(board, 3)), "bytes": b"\x03"}
    for _ in range(3000):
        board.data.write(write.get(flood, native.encode_request("S")))
    board.run(20)
    assert "Error" not in board.interrupt(timeout_ms=300)
    before = board.eval("bl.stats()['frames']")
    board.type("while True: pass")
    board.write(b"\r")
    board.run(50)
    assert board.data.unsent
    assert "KeyboardInterrupt" in board.interrupt(timeout_ms=300)
    assert board.eval("bl.stats()['frames']") >= before + 5
    board.data.packets.clear()
    board.serve()
    board.run(200)
    show(board, 4)


@pytest.mark.parametrize("colour", [b"\x03\x03\x03", b"AAA", b"Ada", b"\xc9\xda\x00", b"\x1e\x81\xcc"])
def test_no_colour_in_frames_of_a_wrong_size_stops_the_frame_loop(board, colour):
    board.data.write(adalight(CODES))
    board.run(500)
    before = board.status()["stats"]
    for _ in range(8):
        board.data.write(b"Ada\x00\xff\xaa" + colour * 256)
        board.run(30)
    board.data.packets.clear()
    board.run(400)
    after = board.status()["stats"]
    assert after["wrong_size"] > before["wrong_size"]
    assert after["frames"] - before["frames"] >= (after["uptime_ms"] - before["uptime_ms"]) * 0.120 - 3


def test_pictures_allocate_nothing(board):
    board.interrupt()
    board.run(500)
    board.data.read()
    show(board, 7)
    board.exec("import micropython, time")
    board.type("micropython.heap_lock(); time.sleep_ms(1200); micropython.heap_unlock()")
    for seed in range(10):
        show(board, seed)
    assert board.read_until(b">>> ").strip() == b"0"
    board.serve()


@pytest.mark.parametrize("mistake", ["", "rows = 0\n"])
def test_a_sender_that_streams_from_power_up_never_reaches_the_prompt(mistake):
    rig = flashed(TWO_PORTS, **{"board.py": (TWO_PORTS + mistake).encode()})

    def stream_until(done):
        for _ in range(600):
            if rig.console.present and not rig.console.unsent:
                rig.write(adalight(CODES))
            rig.run(15)
            if done():
                return
        raise TimeoutError(rig.read())

    stream_until(lambda: b"is streaming" in rig.console.received if mistake else shows_codes(rig))
    rig.run(600)
    assert b">>>" not in rig.console.received
    assert "Error" not in rig.interrupt()


DECODE_DAMAGED = """\
import backlight.link.decode_thumb as thumb, backlight.link.decode_viper as viper
from array import array
table, levels = backlight.link.crc.CRC_TABLE, array("H", bytes(8))
for decode in thumb.decode_native, viper.decode_native:
    taken = []
    for frame in map(bytearray, {frames}):
        taken.append((decode(frame, 16, table, levels), list(levels)))
        for bit in range(128):
            frame[bit >> 3] ^= 1 << (bit & 7)
            assert decode(frame, 16, table, levels) == -1, bit
            frame[bit >> 3] ^= 1 << (bit & 7)
    print(taken)
"""


def test_both_decoders_take_a_frame_and_none_with_one_bit_wrong(board):
    frames = [native.encode_levels([0, 65535, 32768, 4660], filtered) for filtered in (False, True)]
    board.interrupt()
    printed = board.exec(DECODE_DAMAGED.format(frames=frames))
    assert printed.splitlines() == [str([(mode, [0, 65535, 32770, 4660]) for mode in (0, 1)])] * 2
    board.serve()
