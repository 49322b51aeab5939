"""Video, animations and the screen as sources, and the files that `play` writes."""

import os
import subprocess
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from backlightctl.cli import main
from backlightctl.errors import UserError
from backlightctl.play.writers import Writer
from backlightctl.sources import screen
from backlightctl.sources.inputs import open_source
from mss.screenshot import ScreenShot
from picture_files import read, write_video
from PIL import Image, ImageSequence
from playing import need

COLOURS = [(200, 30, 30), (30, 200, 30), (30, 30, 200)]


@pytest.mark.parametrize("name", ["v.mp4", "v.mkv", "v.ts", "a:b %d.mp4"])
def test_video_comes_at_its_own_rate(tmp_path, name):
    starts, ends, pictures = zip(*read(write_video(tmp_path / name, 12, rate=24)), strict=True)
    assert starts == pytest.approx(np.arange(12) / 24, abs=1e-3)
    assert ends[-1] == pytest.approx(0.5, abs=2e-3)
    assert [picture[16, 8, 0] for picture in pictures] == pytest.approx(4 * np.arange(12), abs=2)


def test_a_phone_video_is_turned_upright(tmp_path):
    picture = read(write_video(tmp_path / "v.mp4", 30, rotation=-90))[-1][2]
    assert picture.shape == (64, 32, 3)
    assert picture[:28].min() > 100 and picture[36:].max() < 5  # A clockwise turn puts the left on top.


def test_a_video_that_is_far_behind_skips_whole_groups_of_frames(tmp_path):
    source = open_source(write_video(tmp_path / "v.mp4", 60))
    frames = [(round(frame.start * 30), frame.load()[16, 8, 0]) for frame in source.frames(lambda: 1.6)]
    assert source.skipped > 20 and len(frames) + source.skipped == 60
    assert [index for index, _ in frames[-20:]] == list(range(40, 60))
    assert all(abs(int(code) - 4 * index) <= 2 for index, code in frames)


@pytest.mark.parametrize("faststart", [False, True])
def test_a_cut_video_is_refused(tmp_path, faststart):
    path = tmp_path / "v.mp4"
    write_video(path, 60, options={"movflags": "faststart"} if faststart else None)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 3 // 4] if faststart else data[: data.index(b"moov") - 20])
    with pytest.raises(UserError, match="damaged"):
        read(path)


@pytest.mark.parametrize("name", ["notes.txt", "empty.mp4", "noise.png", "noise.jpg"])
def test_other_files_are_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"" if "empty" in name else b"not a picture\n" * 500)
    with pytest.raises(UserError, match=name):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_an_animation_keeps_each_frames_time(tmp_path, name):
    first, *rest = (Image.new("RGB", (8, 8), colour) for colour in COLOURS)
    first.save(tmp_path / name, save_all=True, append_images=rest, duration=[50, 200, 100], lossless=True)
    _, ends, pictures = zip(*read(tmp_path / name), strict=True)
    assert ends == pytest.approx([0.05, 0.25, 0.35])
    assert [tuple(picture[0, 0]) for picture in pictures] == COLOURS


@pytest.mark.parametrize("name, size", [("o.gif", (16, 32)), ("o.mp4", (16, 32)), ("odd.MP4", (15, 33))])
def test_written_video_keeps_colours_and_times(tmp_path, name, size):
    times = [0, 0.04, 0.2, 0.5]
    with Writer(tmp_path / name, 25) as writer:
        for index, colour in enumerate(COLOURS):
            writer.add(np.full((*size, 3), colour, np.uint8), *times[index : index + 2])
    starts, ends, pictures = zip(*read(tmp_path / name), strict=True)
    assert [*starts, ends[-1]] == pytest.approx(times)
    assert pictures[0].shape == (*size, 3)
    assert np.array(pictures)[:, 8, 8] == pytest.approx(np.array(COLOURS), abs=4)
    assert os.listdir(tmp_path) == [name]


def test_a_fast_gif_is_thinned_rather_than_slowed(tmp_path):
    with Writer(tmp_path / "o.gif", 120) as writer:
        for index in range(120):
            writer.add(np.full((8, 8, 3), 2 * index, np.uint8), index / 120, (index + 1) / 120)
    with Image.open(tmp_path / "o.gif") as image:
        durations = [frame.info["duration"] for frame in ImageSequence.Iterator(image)]
    assert min(durations) >= 20 and sum(durations) == pytest.approx(1000, abs=20)


@pytest.mark.parametrize("name", ["o.png", "o.gif", "o.mp4"])
def test_a_failed_run_leaves_the_older_file(tmp_path, name):
    (tmp_path / name).write_text("older")
    with pytest.raises(UserError), Writer(tmp_path / name, 25) as writer:
        writer.add(np.zeros((8, 8, 3), np.uint8), 0, 1)
        raise UserError
    assert os.listdir(tmp_path) == [name] and (tmp_path / name).read_text() == "older"


def test_the_screen_is_captured_frame_after_frame(white_screen):
    with closing(open_source("screen").frames(lambda: 0)) as frames:
        first, second = next(frames), next(frames)
    assert second.start >= first.end
    assert second.load().shape == (200, 320, 3) and second.load().min() == 255


def test_a_slow_first_frame_does_not_delay_the_screens_later_ones(white_screen, monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr("backlightctl.sources.screen.time", clock)
    with closing(open_source("screen").frames(lambda: clock.now - 3)) as frames:
        next(frames)
        clock.sleep(3)  # The link's clock starts here.
        assert [next(frames).start for _ in range(2)] == pytest.approx([1 / 60, 2 / 60])


def test_the_screens_colours_come_as_rgb(white_screen, monkeypatch):
    orange = ScreenShot.from_size(bytearray([0, 128, 255, 0]), 1, 1)  # B, G, R and a spare byte
    monkeypatch.setattr("mss.MSS.grab", lambda *_: orange)
    with closing(open_source("screen").frames(lambda: 0)) as frames:
        assert next(frames).load().tolist() == [[[255, 128, 0]]]


def test_a_missing_monitor_is_refused(white_screen):
    with pytest.raises(UserError, match="no monitor 2"):
        read("screen:2")


def test_a_screen_that_goes_away_is_reported(white_screen):
    frames = open_source("screen").frames(lambda: 0)
    next(frames)
    white_screen.terminate()
    white_screen.wait()
    with pytest.raises(UserError, match="Cannot capture the screen"):
        next(frames)


def xrandr(words):
    need("xrandr")
    subprocess.run(["xrandr", *words.split()], check=True)


def test_a_monitor_that_stays_away_is_reported(white_screen, monkeypatch):
    xrandr("--setmonitor second 100/30x100/30+0+0 none")
    monkeypatch.setattr(screen, "LOOK_EVERY_S", 0)
    monkeypatch.setattr(screen, "PATIENCE_S", 0.1)
    frames = open_source("screen:2").frames(lambda: 0)
    next(frames)
    xrandr("--delmonitor second")
    with pytest.raises(UserError, match="monitor 2 is gone"):
        next(frames)


def test_the_screen_is_followed_down_and_up_in_resolution(white_screen, monkeypatch):
    xrandr("--newmode small 1 160 160 160 160 100 100 100 100")
    xrandr("--addmode screen small")
    monkeypatch.setattr(screen, "LOOK_EVERY_S", 1000)  # A smaller screen is noticed at once.
    with closing(open_source("screen").frames(lambda: 0)) as frames:
        pictures = [next(frames).load()]
        xrandr("--output screen --mode small")
        pictures.append(next(frames).load())
        xrandr("--output screen --mode 320x200")
        monkeypatch.setattr(screen, "LOOK_EVERY_S", 0)
        pictures.append(next(frames).load())
    assert [picture.shape[:2] for picture in pictures] == [(200, 320), (100, 160), (200, 320)]
    assert all(picture.min() == 255 for picture in pictures)


@pytest.mark.parametrize("white_screen, depth", [(30, 30), (16, 16)], indirect=["white_screen"])
def test_another_depth_is_refused_by_its_number(white_screen, depth):
    with pytest.raises(UserError, match=f"runs at depth {depth}.*DefaultDepth 24"):
        open_source("screen")


@pytest.mark.parametrize("name, value", [("WAYLAND_DISPLAY", "wayland-0"), ("XDG_SESSION_TYPE", "wayland")])
def test_a_wayland_session_is_refused(white_screen, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(UserError, match="Wayland.*HyperHDR"):
        open_source("screen")


def test_the_server_is_asked_too_whether_it_is_xwayland(white_screen, monkeypatch):
    monkeypatch.setattr(screen, "XWAYLAND", "RANDR")  # An extension that Xvfb does have
    with pytest.raises(UserError, match="Wayland"):
        open_source("screen")


def test_levels_takes_the_screen_and_a_videos_first_frame(white_screen, tmp_path, capsys):
    for name in ("screen", write_video(tmp_path / "v.mp4", 3, step=100)):
        assert main(["levels", name, "--grid", "2x1"]) == 0
    assert capsys.readouterr().out == "1.000000,1.000000\n0.000000,0.000000\n"
