"""`backlightctl play`, from a file or the screen to the light of the chip models."""

import contextlib
import os
import pty
import re
import select
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from backlightctl import Client
from backlightctl.cli import main
from backlightctl.play import links, preview
from backlightctl.play.links import Link
from backlightctl.play.player import Player
from backlightctl.play.progress import Progress
from backlightctl.sources.inputs import open_source
from fake_board import INFO
from picture_files import halves, png_header, read, write_video
from PIL import Image
from playing import BOARD, PANEL, PICTURE, ZONES, board_file, colour, plug_in
from running import TOOL, simulate
from serial.tools.list_ports_common import ListPortInfo

pytestmark = [pytest.mark.timeout(180), pytest.mark.usefixtures("in_a_new_folder")]


def turned():
    exif = Image.Exif()
    exif[0x0112] = 3  # Upside down
    return halves(255, 128), {"exif": exif}


@pytest.mark.parametrize(
    "name, image, options",
    [
        ("grey.png", halves(128, 255), {}),
        ("palette.gif", halves(128, 255).convert("RGB").quantize(), {}),
        ("alpha.png", halves((255, 255, 255, 128), (255, 255, 255, 255)), {}),
        ("16 bit.png", halves(128 * 257, 65535, np.uint16), {}),
        ("cmyk.jpg", halves(128, 255).convert("CMYK"), {}),
        ("turned.jpg", *turned()),
        ("two pixels.bmp", halves(128, 255).resize((2, 1), Image.Resampling.NEAREST), {}),
        ("tall.png", halves(128, 255).resize((32, 3000), Image.Resampling.NEAREST), {}),
    ],
)
def test_each_kind_of_picture_lights_the_zones(play, name, image, options):
    image.save(name, **options)
    words = ["--simulate", BOARD, "--method", "max", "--seconds", "0.1", "-o", "out.png"]
    assert play(name, *words)[:3] == (1, 0, 39)  # 1 - (1 + (128 / 255) ** 2.2) / 2
    sheet = read("out.png")[0][2]
    for tile in (PICTURE, ZONES):
        assert colour(sheet, tile, 0.1) + colour(sheet, tile, 0.9) == pytest.approx(
            [128] * 3 + [255] * 3, abs=2
        )


def test_the_default_keeps_mid_grey_and_dims_black(play):
    halves(0, 128).save("p.png")
    play("p.png", "--simulate", "pico_msl2162", "-o", "out.png")
    sheet = read("out.png")[0][2]
    assert colour(sheet, ZONES, 0.05, 0.1)[0] < 20
    assert colour(sheet, PANEL, 0.8) == pytest.approx([128] * 3, abs=2)


def test_compensation_dims_mid_grey_and_opens_the_pixels(play):
    Image.new("L", (33, 17), 128).save("p.png")
    saved = play("p.png", "--simulate", BOARD, "--compensate", "lcd.png", "-o", "out.png")[2]
    pixels = read("lcd.png")[0][2]
    assert 76 <= saved <= 79 and pixels.shape == (17, 33, 3) and pixels.min() > 245
    assert colour(read("out.png")[0][2], PANEL, 0.5) == pytest.approx([128] * 3, abs=2)


def test_the_boards_stages_apply_unless_the_pixels_are_compensated(play):
    Image.new("L", (8, 8)).save("p.png")
    words = ["p.png", "--simulate", board_file(BOARD, floor=0.25), "--seconds", "0.1"]
    assert play(*words)[2] == 75
    assert play(*words, "--compensate", "lcd.png")[2] == 100


def test_an_rgb_board_shows_colours(play):
    halves((255, 128, 0), (0, 0, 255)).save("p.png")
    play("p.png", "--simulate", "esp32_msl3162_rgb", "--method", "max", "--seconds", "0.1", "-o", "out.png")
    sheet = read("out.png")[0][2]
    assert colour(sheet, ZONES, 0.1) + colour(sheet, ZONES, 0.9) == pytest.approx(
        [255, 128, 0, 0, 0, 255], abs=3
    )


@pytest.mark.parametrize("name", ["out.gif", "out.mp4"])
def test_a_videos_preview_shows_each_frames_light_at_its_time(play, name):
    video = write_video("v.mp4", 8, rate=20, step=32)
    shown, dropped, _, messages = play(video, "--simulate", BOARD, "--method", "max", "-o", name)
    assert (shown, dropped) == (8, 0) and "of 0.4 s" in messages
    starts, _, sheets = zip(*read(name), strict=True)
    assert starts == pytest.approx(np.arange(8) / 20)
    assert [colour(sheet, ZONES, 0.1)[1] for sheet in sheets] == pytest.approx(32 * np.arange(8), abs=10)


def test_a_compensated_video_has_the_inputs_size_and_frames(play):
    play(write_video("v.mp4", 10), "--simulate", BOARD, "--compensate", "lcd.mp4")
    frames = read("lcd.mp4")
    assert len(frames) == 10 and frames[-1][2].shape == (32, 64, 3)
    assert frames[-1][2][16, 8, 0] > 200  # From 36


def test_the_screen(play, white_screen):
    play(
        "screen",
        "--simulate",
        BOARD,
        "--aspect",
        "16:5",
        "--method",
        "max",
        "--seconds",
        "0.3",
        "-o",
        "o.png",
    )
    sheet = read("o.png")[0][2]
    assert [colour(sheet, ZONES, across)[0] for across in (0.1, 0.4, 0.6, 0.9)] == [0, 255, 255, 0]


def test_a_still_picture_is_kept_alive(play):
    Image.new("L", (8, 8), 255).save("p.png")
    board = board_file(BOARD, idle="dark", idle_ms=100)
    assert play("p.png", "--simulate", board, "--method", "max", "--seconds", "1")[:3] == (1, 0, 0)


def test_a_slow_link_drops_frames_until_its_advice_is_followed(play):
    """256 zones are 520 bytes a frame, and the console carries 11,520 a second."""
    video = write_video("v.mp4", 30, rate=60)
    panel = dict(rgb=False, white_point=None, current_ma=30, supply_map=None, chained=[1], frame_hz=40)
    panel.update(chips=16, columns=16, rows=16)
    words = ["--method", "max"]
    board = board_file("esp32_msl3162_rgb", **panel)
    shown, dropped, _, messages = play(video, "--simulate", board, *words)
    assert 9 <= shown <= 11 and shown + dropped == 30
    assert "carries 20 frames a second" in messages and "hardware UART at 460800 baud" in messages
    board = board_file("esp32_msl3162_rgb", **panel, uart_rx=16, uart_tx=17, baud=460_800)
    shown, dropped, _, messages = play(video, "--simulate", board, *words)
    assert (shown, dropped) == (30, 0) and "UART" not in messages


class Timeline(Link):
    """A link whose clock the test moves."""

    time = 0.0

    def now(self):
        return self.time

    def _write(self, levels, filtered):
        pass

    def _sleep_until(self, moment):
        self.time = max(self.time, moment)


def test_a_slow_computer_drops_frames_and_does_not_lag():
    link = Timeline(dict(INFO, columns=1))

    def slow(picture):
        link.time += 0.1
        return np.zeros(link.shape)

    lags = []
    player = Player(open_source(write_video("v.mp4", 60)), slow, link)
    player.play(10, lambda shown: lags.append(link.time - shown.start))
    assert len(lags) == 20 and player.dropped == 40 and max(lags) < 0.1 + 1 / 30


def test_a_boards_frames_are_paced_finely_where_the_monotonic_clock_is_coarse(monkeypatch):
    clock = SimpleNamespace(
        now=0.0, perf_counter=lambda: clock.now, monotonic=lambda: clock.now // 0.016 * 0.016
    )
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    info = dict(INFO, columns=1)
    sent = []
    board = Mock(info=lambda: info, send=lambda *_: sent.append(clock.now))
    monkeypatch.setattr(links, "time", clock)
    monkeypatch.setattr(links, "why_dark", lambda status: None)
    monkeypatch.setattr(links.client, "Client", lambda *_: board)
    source = open_source(write_video("v.mp4", 12, rate=120))
    Player(source, lambda _: np.zeros((1, 1, 1)), links.SerialLink("port", 0, print)).play(1, lambda _: None)
    assert sent == pytest.approx(np.arange(12) / 120)


def test_a_video_reaches_a_serial_port_whole(play):
    with simulate(BOARD) as (port, await_light):
        Image.new("L", (8, 8)).save("v.png", save_all=True, append_images=[halves(255, 0).resize((8, 8), 0)])
        shown = play("v.png", "--port", port, "--method", "max")[0]
        await_light([65535, 65535, 0, 0] * 2)
        with Client(port, timeout_s=60) as board:
            stats = board.status()["stats"]
    assert stats["received"] >= shown and stats["bad_frames"] == 0


def test_it_says_why_a_board_stays_dark(play):
    halves(255, 0).save("p.png")
    with simulate(BOARD) as (port, _):
        for command, advice in (
            (["off"], "Run `backlightctl on`"),
            (["on"], None),
            (["brightness", "0%"], "Run `backlightctl brightness 100%`"),
        ):
            subprocess.run([*TOOL, *command, "--port", port], check=True)
            said = play("p.png", "--port", port, "--seconds", "0.1")[3]
            assert advice in said if advice else "shows nothing" not in said


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_run_that_is_stopped_finishes_its_file(how):
    command = [*TOOL, "play", write_video("v.mp4", 600, step=0), "--simulate", BOARD, "-o", "out.mp4"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as player:
        assert "shown" in player.stderr.readline()
        player.send_signal(how)
        assert player.wait() == 0
    assert sorted(os.listdir()) == ["out.mp4", "v.mp4"] and 0 < len(read("out.mp4")) < 600


def test_a_terminal_gets_a_bar_and_its_cursor_back(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    command = [*TOOL, "play", write_video("v.mp4", 3), "--simulate", BOARD]
    with open(ours, "rb", 0) as terminal, open(theirs) as stderr:
        out = subprocess.run(command, stdout=subprocess.PIPE, stderr=stderr, check=True).stdout
        drawn = b""
        while select.select([terminal], [], [], 0)[0]:
            drawn += terminal.read(4096)
    assert b"0.0 of 0.1 s: 1 frame shown" in drawn and drawn.rindex(b"\x1b[?25h") > drawn.rindex(b"\x1b[?25l")
    assert re.fullmatch(rb"pico_msl3085: 3 frames shown, 0 dropped, \d+% power saved\n", out)


def test_a_ctrl_c_that_a_library_swallows_still_stops_it(monkeypatch):
    render = preview.render

    def swallow_a_ctrl_c(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return render(*arguments)

    monkeypatch.setattr(preview, "render", swallow_a_ctrl_c)
    assert main(["play", str(write_video("v.mp4", 30, step=0)), "--simulate", BOARD, "-o", "out.mp4"]) == 0
    assert len(read("out.mp4")) == 1


def test_it_waits_for_a_board_only_when_told_to(capsys):
    halves(255, 0).save("p.png")
    words = ["play", "p.png", "--port", "port", "--method", "max"]
    assert main(words) == 1 and "Waiting" not in capsys.readouterr().err
    with subprocess.Popen([*TOOL, *words, "--wait"], stderr=subprocess.PIPE, text=True) as player:
        try:
            assert "Waiting for the board" in player.stderr.readline()
            with simulate(BOARD) as (port, await_light):
                plug_in(port)
                await_light([65535, 65535, 0, 0] * 2)
        finally:
            player.kill()


def test_it_finds_the_only_board(play, monkeypatch):
    halves(0, 255).save("p.png")
    with simulate(BOARD) as (port, await_light):
        listed = ListPortInfo(port)
        listed.vid, listed.pid, listed.serial_number = 0x2E8A, 5, "e660"
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [listed])
        assert play("p.png", "--method", "max", "--seconds", "0.1")[0] == 1
        await_light([0, 0, 65535, 65535] * 2)


@pytest.mark.parametrize(
    "second, code, words",
    [(BOARD, 0, "Reconnected"), ("esp32_msl2164", 1, "other zones"), (None, 1, "not come")],
)
def test_a_board_that_is_unplugged(second, code, words):
    halves(255, 0).save("p.png")
    lit = [65535, 65535, 0, 0] * 2
    command = [*TOOL, "play", "p.png", "--port", "port", "--method", "max"]
    with simulate(BOARD) as (port, await_light):
        plug_in(port)
        player = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        await_light(lit)
        os.remove("port")  # The system may give this pseudo-terminal's name to someone else.
    try:
        assert any("Waiting for it to come back" in line for line in player.stderr)
        if second:
            with simulate(second) as (port, await_light):
                plug_in(port)
                assert words in player.stderr.readline()
                if second == BOARD:
                    await_light(lit)
                    player.send_signal(signal.SIGINT)
                player.wait()
        else:
            player.send_signal(signal.SIGINT)
            assert words in player.stderr.read()
        assert player.wait() == code
    finally:
        player.kill()
        player.communicate()


@pytest.mark.parametrize(
    "content, output, words",
    [
        (b"", "out.png", "damaged, or no picture or video"),
        (png_header(100, 100), "out.png", "damaged"),
        (png_header(30_000, 30_000), "out.png", "too large"),
        (b"YUV4MPEG2 W16000 H16000 F25:1 C420\nFRAME\n", "out.png", "too large"),
        (b"P1 1 1 0", "in", "named twice"),
        (b"P1 1 1 0", "out.avi", "must end in"),
        (b"P1 1 1 0", "no/out.png", "no folder no"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_come_before_the_port_is_opened_and_change_no_file(capsys, content, output, words):
    Path("in").write_bytes(content)
    assert main(["play", "in", "--port", "absent", "-o", output]) == 1
    out, err = capsys.readouterr()
    assert out == "" and words in err and err.count("\n") == 1
    assert os.listdir() == ["in"] and Path("in").read_bytes() == content


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="reads the memory in use from /proc")
def test_memory_does_not_grow_with_a_videos_length(play, monkeypatch):
    """Keeping the previews of the last 30 frames would take 40 MB."""
    used = []
    count = Progress.count

    def measure(*arguments):
        used.append(int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE"))
        count(*arguments)

    monkeypatch.setattr(Progress, "count", measure)
    play(write_video("v.mp4", 44, rate=50), "--simulate", BOARD, "-o", "out.gif", "--compensate", "lcd.mp4")
    assert len(used) == 44 and max(used[14:]) - max(used[:14]) < 20e6
