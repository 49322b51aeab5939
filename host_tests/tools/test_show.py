"""`play --show` in a real window under Xvfb. Screenshots are held against the display model."""

import binascii
import json
import os
import pty
import select
import subprocess
import sys
import threading
import time
import tty
from contextlib import ExitStack, contextmanager
from pathlib import Path

import mss
import numpy as np
import pytest
from backlightctl.cli import main
from fake_board import INFO
from PIL import Image
from playing import BOARD, board_file, chunks, need, plug_in, sender
from running import TOOL, simulate
from scipy.ndimage import gaussian_filter

sys.path.append(str(Path(__file__).parents[2] / "tools" / "bench"))
import quality_samples as samples  # noqa: E402

pytestmark = [pytest.mark.timeout(180), pytest.mark.usefixtures("in_a_new_folder")]
WIDTH, HEIGHT = 512, 288
PATIENCE_S = 60


@pytest.fixture(scope="module")
def x_server():
    need("Xvfb")
    need("xdotool")
    command = f"Xvfb -displayfd 1 -screen 0 {WIDTH}x{HEIGHT}x24 -nolisten tcp -noreset".split()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


@pytest.fixture
def no_display(monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def display(x_server, no_display, monkeypatch):
    monkeypatch.setenv("DISPLAY", x_server)


class FakeBoard:
    """Answers info and status on a pseudo-terminal, and keeps the levels that it is sent."""

    def __init__(self):
        self.info = dict(INFO, name="fake", columns=16, rows=8, idle_ms=0)
        self.info.update(
            link_bytes_per_s=None, response=dict(load=[0], boost=1000, dead=[], out=[], make_up=0.25)
        )
        self.frames, self.kinds, self.running = [], set(), True
        self.ours, self.theirs = pty.openpty()
        tty.setraw(self.theirs)
        self.port = os.ttyname(self.theirs)

    def serve(self):
        received = b""
        while self.running:
            if select.select([self.ours], [], [], 0.02)[0]:
                received += os.read(self.ours, 65536)
            while len(frame := received[max(received.find(b"\x1e"), 0) :]) >= 8:
                size = (frame[3] & 127) << 7 | frame[4] & 127
                if len(frame) < size + 8:
                    break
                self.take(chr(frame[2] & 127), np.frombuffer(frame[5 : 5 + size], np.uint8) & 127)
                received = frame[size + 8 :]

    def take(self, kind, payload):
        if kind in "IS":
            text = json.dumps(
                self.info if kind == "I" else dict(state="on", brightness=1, levels=[])
            ).encode()
            os.write(self.ours, b"\x1e%04X%s\n" % (binascii.crc_hqx(text, 0xFFFF), text))
        else:
            self.kinds.add(kind)
            levels = (payload[::2] * 128.0 + payload[1::2]) / 16383
            self.frames.append(levels.reshape(self.info["rows"], self.info["columns"], -1))


@pytest.fixture
def board():
    board = FakeBoard()
    thread = threading.Thread(target=board.serve)
    thread.start()
    yield board
    board.running = False
    thread.join()
    os.close(board.ours)
    os.close(board.theirs)


@contextmanager
def showing(*words):
    """Runs play until the block ends, and then quits it by its key."""
    command = [*TOOL, "play", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as player:
        try:
            player.said = ""
            while "shown" not in player.said:
                line = player.stderr.readline()
                assert line, player.said
                player.said += line
            yield player
            press("q")
            player.printed = player.communicate(timeout=PATIENCE_S)[0]
            assert player.returncode == 0
        finally:
            player.kill()


def press(*keys):
    subprocess.run(["xdotool", "key", *keys], check=True)


def screenshot():
    with mss.MSS() as screen:
        return np.asarray(screen.grab(screen.monitors[1]))[..., 2::-1].astype(float)


def await_screen(expected, within=1.5):
    """`expected` is a function, since it may depend on what the board has been sent by then."""
    deadline = time.monotonic() + PATIENCE_S
    while (error := np.abs(screenshot() - expected()).max()) > within:
        assert time.monotonic() < deadline, f"the screen is off by {error} codes"
        time.sleep(0.05)


def await_levels(board, fits):
    deadline = time.monotonic() + PATIENCE_S
    while not (board.frames and fits(board.frames[-1])):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def coded_light(levels, blur=0.65):
    """The display model, from its definition."""
    down, across = HEIGHT // levels.shape[0], WIDTH // levels.shape[1]
    sharp = np.kron(levels, np.ones((down, across, 1)))
    return np.maximum(gaussian_filter(sharp, (blur * down, blur * across, 0), mode="reflect"), 1e-6) ** (
        1 / 2.2
    )


def compensated(picture, light):
    return np.minimum(picture / coded_light(light), 255)


def photograph(name="rocket.jpg"):
    picture = samples.photograph(name)
    Image.fromarray(picture).save("p.png")
    return picture


@pytest.mark.parametrize("colours", [1, 3])
def test_the_pixels_make_up_for_the_light_that_is_sent(display, board, colours):
    board.info["colours"], board.info["response"]["load"] = colours, [0] * colours
    picture = photograph()
    with showing("p.png", "--show", "--port", board.port) as player:
        await_levels(board, lambda levels: levels.mean() < 0.4)
        await_screen(lambda: compensated(picture, board.frames[-1]))
        press("c")
        await_levels(board, lambda levels: levels.min() == 1)
        await_screen(lambda: picture, within=0)
        press("c")
        await_levels(board, lambda levels: levels.mean() < 0.4)
        await_screen(lambda: compensated(picture, board.frames[-1]))
    assert board.kinds == {"F"} and "No sound" in player.said and "fake: 1 frame shown" in player.printed


def test_the_pixels_follow_the_power_limit_when_the_brightness_changes(display, board):
    picture = photograph("chelsea.png")
    with showing("p.png", "--show", "--port", board.port, "--method", "max"):
        await_levels(board, lambda levels: levels.mean() > 0.5)
        levels = board.frames[-1]
        await_screen(lambda: compensated(picture, levels))
        board.info["response"]["load"] = [2500]  # The limit is 40% of all zones at full.
        await_screen(lambda: compensated(picture, levels * 0.4 / levels.mean()))


def test_optimal_keeps_within_the_power_limit_by_itself(display, board):
    board.info["response"]["load"] = [2000]
    photograph("coffee.png")
    with showing("p.png", "--show", "--port", board.port):
        await_levels(board, lambda levels: True)
    assert board.frames[0].mean() == pytest.approx(0.5, abs=0.005)


def test_a_picture_keeps_its_shape(display, board):
    Image.new("L", (40, 40), 200).save("p.png")
    with showing("p.png", "--show", "--port", board.port):
        await_levels(board, lambda levels: True)
        lit = np.flatnonzero(screenshot()[HEIGHT // 2, :, 0] > 128)
    assert (lit[0], lit[-1]) == pytest.approx((112, 400), abs=8)
    assert board.frames[0][:, :2].max() < 0.02


def test_keys_pause_and_step(display, board):
    codes = range(60, 250, 5)
    frames = [Image.new("L", (32, 18), code) for code in codes]
    frames[0].save("v.png", save_all=True, append_images=frames[1:], duration=[60_000] * 3 + [20] * 35)
    with showing("v.png", "--show", "--port", board.port, "--method", "max") as player:
        press("space")
        for code in codes[1:6]:
            press("Right")
            await_levels(board, lambda levels, code=code: abs(levels.mean() - (code / 255) ** 2.2) < 1e-3)
        count = len(board.frames)
        await_levels(board, lambda _: len(board.frames) > count + 1)  # The board is kept alive meanwhile.
        assert board.frames[-1].mean() == pytest.approx((85 / 255) ** 2.2, abs=1e-3)
        press("space")
        assert player.wait(PATIENCE_S) == 0  # It plays on to the end.
    assert board.frames[-1].mean() > (90 / 255) ** 2.2


def test_the_keys_work_while_a_pipe_is_silent(display, board):
    first, second = list(chunks(21))[::20]
    with sender(first) as waiting, showing("in", "--live", "--show", "--port", board.port) as player:
        await_levels(board, lambda levels: levels[0].max() < 0.2)
        waiting.put(second)
        await_levels(board, lambda levels: levels[0].max() > 0.4)
        press("c")
        await_levels(board, lambda levels: levels.min() == 1)
    assert "2 frames shown" in player.printed


def test_the_simulated_panel_is_the_picture_under_the_chips_light(display):
    """The limit leaves too little light for the white half, and the grey half is made up for."""
    picture = np.full((HEIGHT, WIDTH, 3), 100, np.uint8)
    picture[:, 256:], picture[:20] = 255, 0
    Image.fromarray(picture).save("p.png")
    board = board_file("pico_msl2166", limit_ma=128 * 60 * 0.3)
    levels = np.ones((8, 16, 1))
    levels[:, :8] = (100 / 255) ** 2.2
    light = coded_light(levels * 0.3 / levels.mean())
    with showing("p.png", "--show", "--simulate", board, "--method", "max"):
        await_screen(lambda: np.clip(picture, 255 * light * 0.001 ** (1 / 2.2), 255 * light), within=2)


def test_the_blur_is_found_by_making_the_grey_flat(display):
    def await_unevenness(fits):
        deadline = time.monotonic() + PATIENCE_S
        while not ((shot := screenshot()).mean() > 100 and fits(np.ptp(shot))):
            assert time.monotonic() < deadline

    with showing("blur-test", "--simulate", "pico_msl2166", "--blur", "0.55") as player:
        await_unevenness(lambda codes: codes > 10)
        press(*["Up"] * 11, "Down")
        await_unevenness(lambda codes: codes <= 1)
    assert player.printed == "--blur 0.65\n"


def test_a_picture_wider_than_any_texture_and_its_preview(display):
    Image.new("L", (30_000, 20), 128).save("p.png")
    with showing("p.png", "--show", "--simulate", BOARD, "--aspect", "32:1", "-o", "out.png"):
        assert screenshot()[HEIGHT // 2].min() > 20
    assert Path("out.png").exists()


def refusal(*words):
    Image.new("L", (8, 8)).save("p.png")
    result = subprocess.run([*TOOL, "play", *words, "--port", "absent"], capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.count("\n") == 1
    return result.stderr


def test_no_display_is_refused_before_the_port_is_opened(no_display):
    assert "needs a display" in refusal("p.png", "--show")


def test_a_monitor_that_is_not_there_is_refused(display):
    assert "no monitor 2. --monitor takes: 1 (" in refusal("p.png", "--show", "--monitor", "2")


@pytest.mark.parametrize(
    "words, message",
    [
        ("screen --show", "capture itself"),
        ("screen:2 --show", "capture itself"),
        ("p.png --delay-ms 0", "Add --show"),
        ("p.png --monitor 1", "Add --show"),
    ],
)
def test_options_that_do_not_go_together(capsys, words, message):
    assert main(["play", *words.split(), "--simulate", BOARD]) == 1
    assert message in capsys.readouterr().err


def test_the_window_plays_on_while_the_board_is_unplugged(display):
    picture = photograph()
    with ExitStack() as plugged:
        port, _ = plugged.enter_context(simulate(BOARD))
        plug_in(port)
        with showing("p.png", "--show", "--port", "port") as player:
            os.remove("port")
            plugged.close()
            assert any("Waiting for it to come back" in line for line in player.stderr)
            press("c")
            await_screen(lambda: picture, within=0)
            port, await_light = plugged.enter_context(simulate(BOARD))
            plug_in(port)
            await_light([65535] * 8)
