"""Which frames a file holds, how they are put together, and how long each one lasts."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from backlightctl.play.progress import Progress
from picture_files import frames_of, read, write, ycbcr
from PIL import Image
from PIL.PngImagePlugin import Blend, Disposal, PngInfo
from playing import BOARD, ZONES, colour

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def paused_recording(name="paused.mkv"):
    """Each frame states 4 ms. The only white one is followed by a pause of 3 s."""
    with av.open(name, "w") as container:
        stream = container.add_stream("ffv1", 250, width=64, height=32)
        for pts in [*range(9), 758, 759]:
            frame = av.VideoFrame.from_ndarray(np.full((32, 64, 3), 255 * (pts == 8), np.uint8))
            frame.pts, frame.time_base = pts, Fraction(1, 250)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return name


def test_a_frame_lasts_until_the_next_one():
    start, end, picture = read(paused_recording())[8]
    assert (start, end) == pytest.approx((0.032, 3.032)) and picture.min() == 255


def test_the_frame_before_a_pause_is_shown_and_its_power_counts_throughout(play):
    assert play(paused_recording(), "--simulate", "pico_msl3162", "-o", "out.gif")[2] <= 2
    start, end, sheet = max(read("out.gif"), key=lambda frame: frame[1] - frame[0])
    assert end - start > 2.9 and colour(sheet, ZONES, 0.03, 0.03)[0] > 250


def test_power_counts_on_through_dropped_frames():
    progress = Progress(4)
    progress.count(0, 1, power=1, dropped=0)
    progress.count(3, 4, power=0, dropped=2)
    assert "25% power saved" in progress.summary(2)


def animation(name, colours, mode="RGBA", **options):
    first, *rest = (Image.new(mode, (8, 8), each) for each in colours)
    first.save(name, save_all=True, append_images=rest, **options)
    return name


def codes_of(name):
    return [frame.load()[0, 0].tolist() for frame in frames_of(name)]


def test_an_animated_avif_needs_no_main_picture():
    path = Path(animation("a.avif", ["white", "black"], "RGB"))
    data = path.read_bytes()
    for old, new in (b"meta", b"free"), (b"avif", b"avis"), (b"mif1", b"msf1"):
        data = data.replace(old, new, 1)
    path.write_bytes(data)
    assert codes_of(path) == [[255] * 3, [0] * 3]


@pytest.mark.parametrize("blend", Blend)
def test_an_apngs_default_image_is_not_played(blend):
    name = animation("a.png", ["white", "#00000000", "red"], default_image=True, blend=blend, duration=500)
    assert codes_of(name) == [[0, 0, 0], [255, 0, 0]] and frames_of(name)[-1].end == 1


@pytest.mark.parametrize(
    "under, disposal, code",
    [
        ("#ffffffff", Disposal.OP_NONE, 255),
        ("#ffffff81", Disposal.OP_NONE, 192),
        ("#000000ff", Disposal.OP_NONE, 128),
        ("#ffffffff", Disposal.OP_BACKGROUND, 128),
        ("#ffffffff", Disposal.OP_PREVIOUS, 128),
    ],
)
@pytest.mark.parametrize("mode", ["RGBA", "LA"])
def test_an_apng_lays_half_transparent_white_over_what_is_left(mode, under, disposal, code):
    name = animation("a.png", [under, "#ffffff80"], mode, blend=Blend.OP_OVER, disposal=disposal)
    assert codes_of(name)[1] == pytest.approx([code] * 3, abs=1)


def test_an_apng_keeps_deep_greys_its_turn_and_what_lies_outside_a_frame():
    first = np.full((4, 8), 128 * 257, np.uint16)
    second, exif = first.copy(), Image.Exif()
    second[0, 0], exif[0x0112] = 65535, 3  # Upside down
    Image.fromarray(first).save("a.png", save_all=True, append_images=[Image.fromarray(second)], exif=exif)
    assert frames_of("a.png")[1].load()[-1, -2:, 0].tolist() == [128, 255]


@pytest.mark.parametrize("delay_ms, seconds", [(0, 0.1), (10, 0.1), (20, 0.02)])
@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.png", "tagged.png"])
def test_a_very_short_delay_lasts_as_long_as_in_a_browser(name, delay_ms, seconds):
    chunks = PngInfo()
    if name == "tagged.png":  # FFmpeg reads this one.
        chunks.add(b"cICP", bytes([1, 13, 0, 1]))
    animation(name, ["red", "blue"] * 5, "RGB", duration=delay_ms, pnginfo=chunks)
    assert frames_of(name)[-1].end == pytest.approx(10 * seconds)


@pytest.mark.parametrize("name, codec", [("song.mp3", "mp3"), ("song.flac", "flac"), ("song.m4a", "aac")])
def test_cover_art_is_a_still_picture(play, name, codec):
    with av.open(name, "w", "mp4" if codec == "aac" else None) as container:
        sound = container.add_stream(codec, 44_100)
        cover = container.add_stream("png", width=16, height=16, pix_fmt="rgb24")
        cover.disposition = av.stream.Disposition.attached_pic
        container.mux(cover.encode(av.VideoFrame.from_ndarray(np.full((16, 16, 3), 255, np.uint8))))
        container.mux(cover.encode())
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 88_200), np.int16))
        silence.sample_rate, silence.pts = 44_100, 0
        container.mux(sound.encode(silence) + sound.encode())
    assert play(name, "--simulate", BOARD)[:3] == (1, 0, 0)


def moving_bar(field):
    picture = np.zeros((64, 128, 3))
    picture[:, 8 * field : 8 * field + 24] = 0.2, 0.9, 0.4
    return picture


@pytest.mark.parametrize("name, order", [("v.y4m", "t"), ("v.y4m", "b"), ("v.y4m", "p"), ("v.mkv", "b")])
def test_only_interlaced_video_is_deinterlaced(name, order):
    woven = [moving_bar(2 * n) for n in range(5)]
    for n, picture in enumerate(woven):
        later = slice(order != "b", None, 2)
        picture[later] = moving_bar(2 * n + 1)[later]
    frames = [ycbcr(each, "601", "yuv422p") for each in woven]
    if name == "v.mkv":
        write(name, frames, options={"crf": "1", "x264-params": "bff=1"})
    else:
        path = write(Path(name), frames, "rawvideo")
        path.write_bytes(path.read_bytes().replace(b" Ip ", f" I{order} ".encode(), 1))
    starts, _, pictures = zip(*read(name), strict=True)
    assert starts == pytest.approx(np.arange(5) / 25)
    for n, picture in enumerate(pictures):
        expected = woven[n] if order == "p" else moving_bar(2 * n)
        assert np.abs(picture - 255 * expected)[8:-8, 4::8].max() < 12
