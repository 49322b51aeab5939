"""Tiles, turns, crops, pixel aspect ratios, raw streams and joined recordings."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import pillow_heif
import pytest
from backlightctl.cli import main
from backlightctl.errors import UserError
from backlightctl.play.writers import Writer
from backlightctl.sources.inputs import open_source
from picture_files import add_property, add_to_track, box, clap, frames_of, patches, write, ycbcr
from PIL import Image

CORNERS = np.array([[0, 80], [160, 240]], np.uint8)
PICTURE = np.dstack([CORNERS.repeat(64, 0).repeat(128, 1)] * 3)
# By EXIF's number: a, b, c and d of ISO 14496-12's matrix, and the corners as they are shown
TURNS = {
    1: ((1, 0, 0, 1), [[0, 80], [160, 240]]),
    2: ((-1, 0, 0, 1), [[80, 0], [240, 160]]),
    3: ((-1, 0, 0, -1), [[240, 160], [80, 0]]),
    4: ((1, 0, 0, -1), [[160, 240], [0, 80]]),
    5: ((0, 1, 1, 0), [[0, 160], [80, 240]]),
    6: ((0, 1, -1, 0), [[160, 0], [240, 80]]),
    7: ((0, -1, -1, 0), [[240, 80], [160, 0]]),
    8: ((0, -1, 1, 0), [[80, 240], [0, 160]]),
}


def matrix(turn):
    a, b, c, d = (value << 16 for value in TURNS[turn][0])
    return [a, b, 0, c, d, 0, 0, 0, 1 << 30]


def save(path, picture=PICTURE, turn=1, **options):
    exif = Image.Exif()
    exif[0x0112] = turn
    if turn != 1:
        options["exif"] = exif.tobytes()
    if path.suffix == ".heic":
        pillow_heif.from_bytes("RGB", picture.shape[1::-1], picture.tobytes()).save(path, **options)
    else:
        Image.fromarray(picture).save(path, **options)
    return path


def greys(count, first=0, size=(32, 64)):
    return [np.full((*size, 3), first + 4 * index, np.uint8) for index in range(count)]


def corners(path):
    return pytest.approx(patches(path, 2, 2)[..., 1], abs=3)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("name", ["v.mp4", "v.mov", "p.heic", "tiled.heic", "p.avif", "p.jpg"])
def test_all_eight_orientations(tmp_path, name, turn):
    if name.startswith("v"):
        write(tmp_path / name, [PICTURE] * 2, matrix=matrix(turn))
    else:
        save(tmp_path / name, turn=turn, **{"tile_size": 64} if "tiled" in name else {})
    assert corners(tmp_path / name) == np.array(TURNS[turn][1])
    assert {f.load().shape for f in frames_of(tmp_path / name)} == {
        (128, 256, 3) if turn < 5 else (256, 128, 3)
    }


def test_tiles_that_overhang_are_cut_to_the_picture(tmp_path):
    path = save(tmp_path / "p.heic", PICTURE[13:-14, 27:-28], tile_size=64)
    assert b"grid" in path.read_bytes()
    assert frames_of(path)[0].load().shape == (101, 201, 3) and corners(path) == CORNERS


@pytest.mark.parametrize("name", ["p.heic", "p.avif"])
def test_a_cut_heif_is_refused(tmp_path, name):
    path = save(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(UserError, match="damaged"):
        frames_of(path)


@pytest.mark.parametrize("turn", [1, 6])
@pytest.mark.parametrize("name", ["p.avif", "p.heic", "v.mp4", "v.mov"])
def test_a_crop_comes_before_the_turn(tmp_path, name, turn):
    lower_right = clap(128, 64, 64, 32)
    if name.startswith("v"):
        add_to_track(write(tmp_path / name, [PICTURE], matrix=matrix(turn)), lower_right)
    else:
        add_property(save(tmp_path / name, turn=turn), lower_right)
    picture = frames_of(tmp_path / name)[0].load()
    assert picture.shape == ((64, 128, 3) if turn == 1 else (128, 64, 3))
    assert np.abs(picture.astype(int) - 240).max() < 10


@pytest.mark.parametrize(
    "layout, transfer", [("yuv420p", 1), ("yuv444p", 1), ("yuv420p10le", 1), ("yuv420p10le", 16)]
)
def test_a_crop_inside_the_codecs_stream(tmp_path, layout, transfer):
    framed = np.pad(np.ones((56, 230, 3)), ((6, 2), (22, 4), (0, 0)))
    options = {"qp": "0", "x264-params": "crop-rect=22,6,4,2"}
    path = write(tmp_path / "v.h264", [ycbcr(framed, "709", layout)] * 2, options=options, color_trc=transfer)
    picture = frames_of(path)[1].load()
    assert picture.shape == (56, 230, 3) and picture.min() == 255


def test_a_matroska_crop(tmp_path):
    path = write(tmp_path / "v.mkv", [PICTURE], color_range=1, colorspace=6, color_primaries=6, color_trc=6)
    data = path.read_bytes()
    # PixelCropLeft takes the place of the Colour element, and Void fills the rest.
    at = data.index(b"\x55\xb0")
    size = 3 + (data[at + 2] & 0x7F)
    path.write_bytes(
        data[:at]
        + (b"\x54\xcc\x81\x80\xec" + bytes([0x80 | size - 6])).ljust(size, b"\0")
        + data[at + size :]
    )
    assert frames_of(path)[0].load().shape == (128, 128, 3)
    assert corners(path) == np.array([[80, 80], [240, 240]])


@pytest.mark.parametrize(
    "name",
    [
        "v.mp4",
        "v.mkv",
        "v.ts",
        "v.h264",
        "turned.mp4",
        "p.png",
        "turned.jpg",
        "turned.tif",
        "p.avif",
        "p.heic",
    ],
)
def test_anamorphic_input_fills_a_panel_of_its_shape(tmp_path, capsys, name):
    white, path, turn = np.full((64, 64, 3), 255, np.uint8), tmp_path / name, 6 if "turned" in name else 1
    if path.suffix in (".png", ".jpg", ".tif"):
        save(path, white, turn, dpi=(100, 200))
    elif path.suffix in (".avif", ".heic"):
        add_property(save(path, white), box("pasp", struct.pack(">2I", 2, 1)))
    else:
        write(path, [white] * 3, sample_aspect_ratio=Fraction(2), matrix=matrix(turn))

    def levels(aspect, grid):
        assert main(["levels", str(path), "--grid", grid, "--aspect", aspect]) == 0
        return [round(float(level)) for level in capsys.readouterr().out.replace(",", " ").split()]

    assert levels("2:1" if turn == 1 else "1:2", "4x4") == [1] * 16
    assert levels("1:1", "1x4" if turn == 1 else "4x1") == [0, 1, 1, 0]


def test_the_containers_pixel_aspect_comes_before_the_codecs(tmp_path):
    path = write(tmp_path / "v.mp4", greys(3), sample_aspect_ratio=Fraction(2))
    path.write_bytes(path.read_bytes().replace(b"pasp\0\0\0\2", b"pasp\0\0\0\3"))
    assert [frame.pixel_aspect for frame in frames_of(path)] == [3] * 3


@pytest.mark.parametrize("name", ["p.avif", "p.heic"])
def test_a_turn_also_turns_a_heifs_oblong_pixels(tmp_path, name):
    path = add_property(save(tmp_path / name, turn=6), box("pasp", struct.pack(">2I", 2, 1)))
    assert frames_of(path)[0].pixel_aspect == 1 / 2


@pytest.mark.parametrize("name", ["p.avif", "p.heic"])
def test_a_crop_that_lies_outside_a_heif_is_refused(tmp_path, name):
    with pytest.raises(UserError, match="damaged"):
        frames_of(add_property(save(tmp_path / name), clap(128, 64, 500, 0)))


@pytest.mark.parametrize("name", ["o.mp4", "o.png", "o.gif"])
def test_a_written_file_keeps_the_pixel_aspect(tmp_path, name):
    with Writer(tmp_path / name, 25) as writer:
        writer.add(PICTURE, 0, 1, 64 / 45)
    assert frames_of(tmp_path / name)[0].pixel_aspect == pytest.approx(64 / 45, rel=0.01)


@pytest.mark.parametrize(
    "name, kind", [("v.mjpeg", "JPEG"), ("v.jpg", "JPEG"), ("v", "PNG"), ("v.ppm", "PPM"), ("v.bmp", "BMP")]
)
def test_pictures_laid_end_to_end_are_a_video(tmp_path, name, kind):
    with (tmp_path / name).open("wb") as file:
        for picture in greys(10):
            Image.fromarray(picture).save(one := io.BytesIO(), kind)
            file.write(one.getvalue())
    frames = frames_of(tmp_path / name)
    assert [frame.load()[8, 8, 0] for frame in frames] == pytest.approx(4 * np.arange(10), abs=1)
    assert frames[-1].end == pytest.approx(10 / 25)


@pytest.mark.parametrize("extra", ["preview", "second view", "other data"])
def test_a_photograph_with_more_after_it_is_still_one_picture(tmp_path, extra):
    path = tmp_path / "p.jpg"
    if extra == "second view":
        save(path, format="MPO", save_all=True, append_images=[Image.new("RGB", (256, 128))])
    else:
        tail = (
            save(path, PICTURE[::4, ::4]).read_bytes() if extra == "preview" else b"\xff\xd8\xff" + bytes(99)
        )
        path.write_bytes(save(path).read_bytes() + tail)
    assert open_source(str(path)).rate == 0 and corners(path) == CORNERS


@pytest.mark.parametrize(
    "name, codec",
    [
        ("v.h264", "h264"),
        ("v.hevc", "hevc"),
        ("v.m2v", "mpeg2video"),
        ("v.m4v", "mpeg4"),
        ("v.y4m", "rawvideo"),
        ("v.ivf", "libvpx-vp9"),
        ("v.avi", "h264"),
        ("v.avi", "mpeg4"),
    ],
)
def test_streams_with_few_time_stamps_or_none(tmp_path, name, codec):
    options = {"bf": "2", "qmin": "1", "qmax": "4"}
    if codec in ("h264", "hevc", "libvpx-vp9"):
        options["crf"] = "4"
    if codec == "hevc":
        options["x265-params"] = "log-level=none"
    frames = frames_of(
        write(tmp_path / name, greys(20), codec, options=options, muxer="m4v" if "m4v" in name else None)
    )
    assert [frame.load()[8, 8, 0] for frame in frames] == pytest.approx(4 * np.arange(20), abs=3)
    assert [frame.start for frame in frames] == pytest.approx(np.arange(20) / 25, abs=1e-3)


def joined(path, codec, *firsts):
    options = {"bf": "2", "g": "10", "qmax": "4"}
    parts = [
        write(path, greys(20, 80 * n), codec, options=options, first=first).read_bytes()
        for n, first in enumerate(firsts)
    ]
    path.write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize("firsts", [(9, 9, 9), (9000, 9, 500), (9, 29, 49), (9, 90_000, 20)], ids=str)
@pytest.mark.parametrize("name, codec", [("v.ts", "h264"), ("v.ts", "mpeg2video"), ("v.mpg", "mpeg2video")])
def test_joined_recordings_play_on(tmp_path, name, codec, firsts):
    source, frames = open_source(str(joined(tmp_path / name, codec, *firsts))), []
    for frame in source.frames(lambda: frames[-1].start if frames else 0):  # A player that keeps up
        frames.append(frame)
    assert [frame.load()[8, 8, 0] for frame in frames] == pytest.approx(4 * np.arange(60), abs=3)
    assert [frame.start for frame in frames] == pytest.approx(np.arange(60) / 25, abs=0.021)


def test_the_part_of_a_joined_flv_that_cannot_be_read_is_reported(tmp_path):
    assert len(frames_of(joined(tmp_path / "one.flv", "h264", 0))) == 20
    with pytest.raises(UserError, match=r"at 0\.8 s \(another recording is joined on"):
        frames_of(joined(tmp_path / "two.flv", "h264", 0, 0))


def test_a_joined_flv_that_plays_whole_is_no_error(tmp_path):
    path = tmp_path / "v.flv"
    short = write(path, greys(20)).read_bytes()
    long = write(
        path, list(np.random.default_rng(0).integers(0, 256, (20, 360, 640, 3), np.uint8))
    ).read_bytes()
    header = short[:13]
    metadata = short[13 : 28 + int.from_bytes(short[14:17])]
    for rest, count in (header, 20), (header + metadata, 20), (long, 40):
        path.write_bytes(short + rest)
        assert len(frames_of(path)) == count


def test_a_joint_can_change_the_size_and_the_pixel_aspect(tmp_path):
    path = tmp_path / "v.ts"
    first = write(path, greys(20), sample_aspect_ratio=Fraction(1)).read_bytes()
    path.write_bytes(
        first + write(path, greys(20, size=(48, 48)), sample_aspect_ratio=Fraction(2)).read_bytes()
    )
    shapes = [(frame.load().shape[1], frame.pixel_aspect) for frame in frames_of(path)]
    assert shapes == [(64, 1)] * 20 + [(48, 2)] * 20


def test_a_transport_stream_that_lost_data_is_still_called_damaged(tmp_path):
    noise = list(np.random.default_rng(1).integers(0, 256, (20, 64, 64, 3), np.uint8))
    path = write(tmp_path / "v.ts", noise)
    data = path.read_bytes()
    middle = len(data) // 376 * 188
    path.write_bytes(data[:middle] + data[middle + 5 * 188 :])
    with pytest.raises(UserError, match=r"damaged at 0\.\d s"):
        frames_of(path)


@pytest.mark.parametrize("head", [b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"])
def test_jpeg_xl_is_refused_by_name(tmp_path, head):
    (tmp_path / "p.jxl").write_bytes(head + bytes(100))
    with pytest.raises(UserError, match="JPEG XL.*PNG"):
        frames_of(tmp_path / "p.jxl")


@pytest.mark.parametrize("across, down", [(72, 72), (0, 0), (72, 1), (300, 299)])
def test_resolutions_that_say_nothing_leave_pixels_square(tmp_path, across, down):
    exif = Image.Exif()
    exif.update({0x011A: across, 0x011B: down, 0x0128: 2})
    for path in (save(tmp_path / "p.jpg", exif=exif), save(tmp_path / "p.tif", dpi=(across, down))):
        assert frames_of(path)[0].pixel_aspect == 1


def test_compensated_video_keeps_the_pixel_aspect_and_gets_no_bars(tmp_path):
    video = write(tmp_path / "v.mp4", greys(3, 128, (48, 48)), sample_aspect_ratio=Fraction(16, 9))
    words = ["--simulate", "pico_msl3085", "--aspect", "16:9", "--compensate", str(tmp_path / "lcd.mp4")]
    assert main(["play", str(video), *words]) == 0
    with av.open(tmp_path / "lcd.mp4") as container:
        stream = container.streams.video[0]
        assert (stream.codec_context.width, stream.codec_context.height) == (48, 48)
        assert stream.display_aspect_ratio == Fraction(16, 9)
