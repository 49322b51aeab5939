"""Standard input and named pipes play as their frames arrive."""

import io
import pty
import signal
import subprocess
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest
from backlightctl.cli import main
from backlightctl.sources import pipe
from backlightctl.sources.inputs import open_source
from picture_files import ADOBE_COLORANTS, halves, icc, write_video
from playing import BOARD, chunks, sender
from running import TOOL, simulate

pytestmark = [pytest.mark.timeout(60), pytest.mark.usefixtures("in_a_new_folder")]


def number(frame):
    return round(frame.load()[0, 0, 0] / 10)


def fresh(frames):
    return next(frame for frame in frames if not frame.again)


def run(*words, **options):
    return subprocess.run([*TOOL, *words], capture_output=True, **options)


@pytest.mark.parametrize("name, file", [("-", "v.mkv"), ("/dev/stdin", "v.ts"), ("-", "v.flv")])
def test_a_file_sent_through_standard_input_plays_whole(name, file):
    done = run("play", name, "--simulate", BOARD, input=Path(write_video(file, 12)).read_bytes())
    assert b"12 frames shown, 0 dropped" in done.stdout, done.stderr


def test_levels_takes_a_picture_from_a_pipe_or_a_redirected_file():
    halves(0, 255).save("p.png")
    with open("p.png", "rb") as file:
        for how in {"stdin": file}, {"input": Path("p.png").read_bytes()}:
            assert run("levels", "-", "--grid", "2x1", **how).stdout == b"0.000000,1.000000\n"


def test_a_piped_png_keeps_its_colour_profile():
    """In this profile, code 55 is 21.6% of the light. That is sRGB's 128."""
    halves(55, 255).convert("RGB").save("p.png", icc_profile=icc(ADOBE_COLORANTS, 1))
    done = run("levels", "-", "--grid", "2x1", input=Path("p.png").read_bytes())
    assert done.returncode == 0, done.stderr
    assert [float(level) for level in done.stdout.split(b",")] == pytest.approx([0.22, 1], abs=0.01)


def test_a_title_that_is_not_utf8_is_no_obstacle():
    data = Path(write_video("v.mkv", 3)).read_bytes()
    assert b"Lavf" in data  # The muxer's name, among the tags
    Path("v.mkv").write_bytes(data := data.replace(b"Lavf", b"caf\xe9"))
    with sender(data, None):
        for name in "v.mkv", "in":
            assert sum(not frame.again for frame in open_source(name).frames(lambda: 0)) == 3


def test_a_lone_picture_is_a_still(monkeypatch):
    monkeypatch.setattr(pipe, "STILL_S", 100)
    halves(0, 255).save("p.jpg")
    with sender(Path("p.jpg").read_bytes(), None):
        assert open_source("in").rate == 0


@pytest.mark.parametrize("muxer, codec", [("nut", "rawvideo"), ("yuv4mpegpipe", "rawvideo"), ("nut", "h264")])
def test_each_frame_comes_before_the_next_is_sent(muxer, codec):
    sent, studied = list(chunks(8, muxer, codec)), 4 if codec == "h264" else 1
    with sender(*sent[:studied]) as waiting, closing(open_source("in").frames(lambda: 0)) as frames:
        assert [number(fresh(frames)) for _ in range(studied)] == list(range(studied))
        for n, data in enumerate(sent[studied:], studied):
            waiting.put(data)
            frame = fresh(frames)
            assert number(frame) == n and frame.newest


def test_a_broadcast_that_is_joined_midway_plays_from_its_next_key_frame():
    with sender(*list(chunks(15, "mpegts", "h264"))[3:], None):
        source = open_source("in")
        numbers = [number(frame) for frame in source.frames(lambda: 0) if not frame.again]
    assert numbers == list(range(10, 15)) and source.rate == pytest.approx(25)


def test_a_silence_repeats_the_last_frame_and_puts_the_rest_off():
    first, *rest = chunks(3)
    clock = SimpleNamespace(now=0)
    with sender(first) as waiting, closing(open_source("in").frames(lambda: clock.now)) as frames:
        next(frames)
        clock.now = 1000
        repeat = next(frames)
        assert (number(repeat), repeat.start, repeat.again) == (0, 1000, True)
        clock.now = 2000
        waiting.put(b"".join(rest))
        assert [fresh(frames).start for _ in rest] == pytest.approx([2000, 2000.04], abs=0.5)


def test_a_fast_sender_is_held_back_and_loses_no_frame():
    with sender(*chunks(25), None):
        source = open_source("in")
        assert not source._reader.wait_for(pipe.AHEAD + 1, 0.2)
        frames = [frame for frame in source.frames(lambda: 0) if not frame.again]
    assert [number(frame) for frame in frames] == list(range(25))
    assert np.diff([frame.start for frame in frames]).min() == pytest.approx(0.04)


def test_live_passes_over_a_backlog():
    first, *rest = chunks(20)
    clock = SimpleNamespace(now=0)
    with sender(first) as waiting:
        source = open_source("in", live=True)
        frames = source.frames(lambda: clock.now)
        next(frames)
        waiting.put(b"".join(rest))
    assert source._reader.wait_for(2, 100)  # Only its end can satisfy this.
    clock.now = 0.01
    (frame,) = frames
    assert (number(frame), frame.start, source.skipped) == (19, pytest.approx(0.01), 18)


@pytest.mark.parametrize("ending", ["Ctrl-C", "--seconds"])
def test_a_silent_pipe_lights_the_board_and_can_be_left(ending):
    seconds = ["--seconds", "0.5"] if ending == "--seconds" else []
    with simulate(BOARD) as (port, await_light):
        command = [*TOOL, "play", "-", "--live", "--port", port, "--method", "max", *seconds]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as player:
            rows = (b"\xeb" * 32 + b"\x10" * 32) * 64
            player.stdin.write(b"YUV4MPEG2 W64 H64 F25:1 C444\nFRAME\n" + rows + b"\x80" * 8192)
            player.stdin.flush()
            await_light([65535, 65535, 0, 0] * 2)
            if not seconds:
                player.send_signal(signal.SIGINT)
            assert player.wait() == 0 and b"1 frame shown" in player.stdout.read()


@pytest.mark.parametrize("kind", ["nothing", "text", "mp4"])
def test_a_pipe_with_no_video_is_refused_before_the_port_is_opened(capsys, kind):
    data = b"not a picture\n" * 500 * (kind == "text")
    if kind == "mp4":  # Its index comes last, long after the frames.
        with av.open(io.BytesIO(b"".join(chunks(20, codec="h264")))) as old, av.open("v.mp4", "w") as new:
            stream = new.add_stream_from_template(old.streams.video[0])
            for packet in list(old.demux())[:-1]:
                packet.stream = stream
                new.mux(packet)
        data = Path("v.mp4").read_bytes()
    with sender(data, None):
        assert main(["play", "in", "--port", "absent"]) == 1
    assert "Check the program that sends it" in capsys.readouterr().err


def test_a_terminal_is_not_waited_on():
    ours, theirs = pty.openpty()
    with open(ours), open(theirs) as terminal:
        assert b"is a terminal" in run("play", "-", stdin=terminal).stderr


def test_a_redirected_file_is_not_overwritten():
    with open(write_video("v.mp4", 2)) as file:
        assert b"named twice" in run("play", "-", "--port", "absent", "-o", "v.mp4", stdin=file).stderr


def test_live_is_refused_for_a_file(capsys):
    assert main(["play", write_video("v.mp4", 2), "--live", "--port", "absent"]) == 1
    assert "--live is for a pipe" in capsys.readouterr().err
