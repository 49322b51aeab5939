"""The client, against a scripted board."""

import binascii

import numpy as np
import pytest
from backlightctl import Client, UserError, client
from backlightctl.link import native, ports
from fake_board import INFO, reply


class Wire:
    """Stands in for both the serial port and the clock. Each request takes the next scripted answer."""

    in_waiting = 0
    rts = dtr = True

    def __init__(self):
        self.now, self.answers, self.written, self.incoming = 100.0, [], [], b""
        self.unplugged = False

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def write(self, frame):
        if self.unplugged:
            raise OSError("write failed")
        self.written.append((self.now, frame))
        if frame[2] & 0x7F in b"IS" and self.answers:
            self.incoming += self.answers.pop(0)

    def read(self, size):
        self.now += 0.01
        data, self.incoming = self.incoming[:20], self.incoming[20:]
        return data

    def __setattr__(self, name, value):
        super().__setattr__(name, value)
        assert self.dtr or not self.rts, "RTS without DTR resets an ESP32 board"

    def close(self):
        self.dtr = False  # In the order of Windows
        self.rts = False


@pytest.fixture
def wire(monkeypatch):
    wire = Wire()
    monkeypatch.setattr(client, "time", wire)
    monkeypatch.setattr(ports, "open_port", lambda port, baud: wire)
    return wire


def test_a_frame_byte_by_byte():
    body = bytes([0x81, 0xCC, 0x80, 0x86, 0x80, 0x80, 0xFF, 0xFF, 0x89, 0x8D])
    crc = binascii.crc_hqx(body, 0xFFFF)
    tail = bytes([0x80 | crc >> 14, 0x80 | crc >> 7 & 0x7F, 0x80 | crc & 0x7F])
    assert native.encode_levels([0, 65535, 0x1234]) == b"\x1e" + body + tail
    assert native.encode_levels([0], filtered=True)[2] == 0x80 | ord("F")


def test_no_frame_holds_a_control_character():
    assert min(native.encode_levels(range(0, 65536, 13))[1:]) >= 0x80


def test_numpy_levels_are_ints():
    assert native.encode_levels(np.array([7, 65535], np.uint16)) == native.encode_levels([7, 65535])


@pytest.mark.parametrize("level", [-1, 65536, 0.5, "7", None])
def test_a_bad_level_is_named(level):
    with pytest.raises(ValueError, match=r"levels\[1\]"):
        native.encode_levels([0, level])


def test_a_reply_is_found_in_other_text_and_a_damaged_one_is_not():
    assert native.decode_reply(b"warning \x1e12" + reply(INFO).replace(b"\n", b"\r\n")) == INFO
    with pytest.raises(ValueError):
        native.decode_reply(reply(INFO).replace(b"bench", b"bunch"))


def test_it_asks_again_while_an_esp32_boots(wire):
    wire.answers = [b"rst:0x1 (POWERON_RESET)\r\n\xff\x00", *[b""] * 9, reply(INFO)[:30], reply(INFO)]
    assert Client("port").info() == INFO


def test_a_late_info_is_not_taken_for_the_status(wire):
    wire.answers = [reply(INFO), reply(INFO) + reply({"state": "on"})]
    assert Client("port").status() == {"state": "on"}


def test_a_long_reply_is_not_interrupted(wire):
    wire.answers = [reply(INFO), reply({"state": "on", "levels": [65535] * 256})]
    assert len(Client("port").status()["levels"]) == 256
    assert [frame for _, frame in wire.written] == [native.encode_request(kind) for kind in "IS"]


def test_off_goes_out_before_the_replies_that_nobody_read(wire):
    unread = reply({"state": "on", "levels": [65535] * 100})
    info, outcome = reply(INFO), reply({"state": "off", "brightness": 1})
    wire.answers = [unread * 16 + info + b"\n" * 40 + outcome]
    assert Client("port").off() == "off"
    sent_at = next(at for at, frame in wire.written if frame == native.encode_power(False))
    assert sent_at - 100 < (wire.now - 100) / 15  # During the first of the sixteen


def test_silence_is_explained(wire):
    with pytest.raises(UserError, match="No answer from port in 8 s.*REPL"):
        Client("port").info()


def test_the_wrong_number_of_levels_is_never_sent(wire):
    wire.answers = [reply(INFO)]
    with pytest.raises(ValueError, match="bench takes 2 levels.*not 3"):
        Client("port").send([1, 2, 3])
    assert [frame for _, frame in wire.written] == [native.encode_request("I")]


@pytest.mark.parametrize("bytes_per_s, seconds", [(1200, 0.1 / 0.9), (None, 0)])
def test_frames_take_nine_tenths_of_the_link(wire, bytes_per_s, seconds):
    wire.answers = [reply(INFO | {"link_bytes_per_s": bytes_per_s, "port": "esp32s3"})]
    with Client("port") as board:
        for _ in range(11):
            board.send([1, 2])  # 12 bytes
    assert wire.written[-1][0] - wire.written[1][0] == pytest.approx(seconds)


def test_a_picos_console_is_paced_by_the_cpu_time_that_it_has(wire):
    wire.answers = [reply(INFO | {"link_bytes_per_s": None})]
    assert 10_000 < Client("port").info()["link_bytes_per_s"] < 1e6 / 8.8  # MicroPython takes 8.8 us a byte.


def test_closing_the_port_does_not_reset_an_esp32(wire):
    Client("port").close()
    assert not (wire.rts or wire.dtr)


def test_an_unplugged_board_is_a_plain_error(wire):
    wire.unplugged = True
    with pytest.raises(UserError, match="Lost the board"):
        Client("port").status()


@pytest.mark.parametrize("after_ctrl_b", [b"\b", b"\r\nMicroPython v1.25.0\r\n>>> "])
def test_a_prompt_is_named_at_once_and_left_as_it_was(wire, after_ctrl_b):
    wire.answers = [b"", b" \b\x1b[K" + after_ctrl_b]  # As MicroPython echoes a space and a backspace
    with pytest.raises(UserError, match="is at its prompt"):
        Client("port").on()
    assert wire.now < 101
    typed = bytes(byte for _, frame in wire.written for byte in frame if byte < 0x80 and byte != 0x1E)
    assert typed == b" \b\x02"


def test_a_prompt_that_is_long_gone_is_not_blamed(wire):
    wire.answers = [b">>> bl.serve() \b\r\n>>> ", b"", reply(INFO)]
    assert Client("port").info() == INFO
