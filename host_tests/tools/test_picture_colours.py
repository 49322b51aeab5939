"""Colour profiles, video matrices, HDR and alpha: each file gives the light that its standard says."""

import re
import struct
import zlib

import av
import numpy as np
import pillow_heif
import pytest
from backlightctl.cli import main
from backlightctl.errors import UserError
from picture_files import (
    ADOBE_COLORANTS,
    ADOBE_ICC,
    CHART,
    LIGHT,
    TO_ADOBE,
    TO_BT2020,
    TO_P3,
    add_to_track,
    box,
    codes,
    enlarge,
    frames_of,
    hlg,
    icc,
    light,
    patches,
    png,
    png16,
    pq,
    write,
    ycbcr,
)
from PIL import ExifTags, Image, ImageCms

HDR = {"colorspace": 9, "color_primaries": 9}
CURVES = pytest.mark.parametrize("curve, transfer", [(pq, 16), (hlg, 18)])


def hdr_chart(curve):
    return enlarge(curve(203 * LIGHT @ TO_BT2020.T))


def pq_video(path, nits, **options):
    """A row of patches, each a grey or a BT.709 colour in cd/m2."""
    colours = np.array([[np.broadcast_to(value, 3) for value in nits]]) @ TO_BT2020.T
    frame = ycbcr(enlarge(pq(colours), 32), "2020", "yuv420p10le")
    return write(path, [frame] * 3, "hevc", color_trc=16, **HDR, **options)


def heic(path, pixels, mode="RGB", **options):
    size = pixels.shape[1::-1]
    pillow_heif.from_bytes(mode, size, pixels.tobytes()).save(path, quality=-1, chroma=444, **options)
    return path


@pytest.mark.parametrize(
    "side, matrix, tag",
    [(320, "709", 2), (240, "601", 2), (16, "601", 2), (320, "601", 6), (16, "709", 1)],
    ids=["untagged HD", "untagged SD", "untagged and small", "HD tagged 601", "small tagged 709"],
)
def test_the_matrix_is_the_tagged_one_or_goes_by_size(tmp_path, side, matrix, tag):
    path = write(tmp_path / "v.mp4", [ycbcr(enlarge(CHART / 255, side), matrix)], colorspace=tag)
    assert patches(path) == pytest.approx(CHART, abs=3)


@pytest.mark.parametrize(
    "layout", ["yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "yuv422p10le", "yuv444p12le"]
)
@pytest.mark.parametrize("full", [False, True])
def test_every_depth_and_range_reaches_black_and_white(tmp_path, layout, full):
    frame = ycbcr(enlarge(CHART / 255), "709", layout, full)
    read = patches(write(tmp_path / "v.mkv", [frame], "ffv1", colorspace=1, color_range=1 + full))
    assert read == pytest.approx(CHART, abs=3)
    assert read[0, 0].max() == 0 and read[0, 3].min() == 255


@pytest.mark.parametrize("primaries, matrix", [(9, TO_BT2020), (12, TO_P3)])
def test_wide_gamut_video(tmp_path, primaries, matrix):
    frame = ycbcr(enlarge((LIGHT @ matrix.T) ** (1 / 2.2)), "709", "yuv420p10le")
    path = write(tmp_path / "v.mp4", [frame], colorspace=1, color_primaries=primaries, color_trc=1)
    assert light(path) == pytest.approx(LIGHT, abs=0.015)


@CURVES
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("name, codec", [("v.mp4", "hevc"), ("v.mkv", "ffv1"), ("v.ts", "h264")])
def test_hdr_video_has_reference_white_at_full_light(tmp_path, curve, transfer, full, name, codec):
    frame = ycbcr(hdr_chart(curve), "2020", "yuv420p10le", full)
    path = write(tmp_path / name, [frame] * 3, codec, color_trc=transfer, color_range=1 + full, **HDR)
    assert light(path) == pytest.approx(LIGHT, abs=0.015)
    assert patches(path)[0] == pytest.approx(CHART[0], abs=1)


@pytest.mark.parametrize(
    "transfer, signal, nits", [(16, 0.58, 203), (16, 0.38, 26), (18, 0.75, 203), (18, 0.38, 26)]
)
def test_the_reference_levels_of_bt2408(tmp_path, transfer, signal, nits):
    frame = ycbcr(np.full((16, 16, 3), signal), "2020", "yuv420p10le")
    path = write(tmp_path / "v.mp4", [frame], color_trc=transfer)  # No other tag
    assert 1000 * light(path, 1, 1, peak_nits=1000) == pytest.approx(nits, rel=0.03)


@CURVES
@pytest.mark.parametrize("kind", ["png", "heic", "tiled heic", "avif", "avif with alpha", "icc"])
def test_hdr_stills(tmp_path, curve, transfer, kind):
    signal, path = hdr_chart(curve), tmp_path / f"p.{kind.split()[0]}"
    tolerance = 0.015
    if kind == "png":
        png16(path, signal, cICP=bytes([9, transfer, 0, 1]))
    elif "heic" in kind:
        tags = {"color_primaries": 9, "transfer_characteristics": transfer, "matrix_coefficients": 9}
        tiles = 64 if "tiled" in kind else 0
        heic(path, enlarge(codes(signal, 1023) << 6, 4), "RGB;16", full_range_flag=1, tile_size=tiles, **tags)
    elif kind == "avif":
        frame = ycbcr(enlarge(signal, 2), "2020", "yuv420p10le")
        write(path, [frame], "libsvtav1", options={"crf": "1", "preset": "12"}, color_trc=transfer, **HDR)
    else:
        tolerance = 0.05  # A step of 8-bit PQ
        image = Image.fromarray(codes(signal))
        if kind == "icc":
            image.save(path, "TIFF", icc_profile=icc(ADOBE_COLORANTS, 2.2, bytes([9, transfer, 0, 1])))
        else:
            image.putalpha(255)
            image.putpixel((0, 0), (0, 0, 0, 0))
            image.save(path, quality=100, subsampling="4:4:4")
            path.write_bytes(
                path.read_bytes().replace(b"nclx\0\1\0\x0d", b"nclx\0\x09\0" + bytes([transfer]))
            )
    assert light(path) == pytest.approx(LIGHT, abs=tolerance)
    assert [frame.end for frame in frames_of(path)] == [np.inf]


@pytest.mark.parametrize(
    "peak, expected",
    [
        (100, [0.1, 1, 1, 1]),
        (203, [0.1, 1, 1, 1]),
        (1000, [0.0203, 0.203, 0.4, 1]),
        (4000, [0.0051, 0.0508, 0.1, 0.25]),
    ],
)
def test_the_panels_peak_is_full_light(tmp_path, capsys, peak, expected):
    path = pq_video(tmp_path / "v.mp4", [20.3, 203, 400, 1000])
    assert main(["levels", str(path), "--grid", "4x1", "--peak-nits", str(peak)]) == 0
    assert [float(level) for level in capsys.readouterr().out.split(",")] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "metadata, brightest",
    [("", 1000), ("max-cll=4000,400", 4000), ("master-display=G(1,1)B(1,1)R(1,1)WP(1,1)L(20000000,1)", 2000)],
)
def test_highlights_past_the_panels_peak_stay_apart(tmp_path, metadata, brightest):
    nits = [203, 400, 600, 600 + (brightest - 600) / 3, brightest, 10_000]
    options = {"x265-params": f"lossless=1:log-level=none:{metadata}"}
    read = light(pq_video(tmp_path / "v.mp4", nits, options=options), 1, 6, peak_nits=600)[0, :, 0]
    assert read[:2] == pytest.approx([203 / 600, 400 / 600], rel=0.02)
    assert 0.85 < read[2] < read[3] < 0.99 < read[4] <= read[5]


def test_a_colour_that_is_too_bright_keeps_its_hue(tmp_path):
    path = pq_video(tmp_path / "v.mp4", [(1000, 400, 100)])
    assert light(path, 1, 1)[0, 0] == pytest.approx([1, 0.4, 0.1], abs=0.015)


def test_hdr_gives_the_same_light_at_any_gamma(tmp_path):
    assert light(pq_video(tmp_path / "v.mp4", [20.3]), 1, 1, gamma=2.8) == pytest.approx(0.1, rel=0.02)


def test_the_peak_leaves_other_input_alone(tmp_path):
    Image.fromarray(CHART).save(tmp_path / "p.png")
    assert (patches(tmp_path / "p.png", peak_nits=1000) == CHART).all()


def test_dolby_vision_without_an_hdr10_base_is_refused(tmp_path):
    path = add_to_track(
        pq_video(tmp_path / "v.mp4", [203]), box("dvcC", bytes([1, 0, 5 << 1, 0x0D]) + bytes(20))
    )
    with pytest.raises(UserError, match="Dolby Vision profile 5"):
        frames_of(path)


def dolby_header(profile):
    """The shortest data that FFmpeg accepts as a frame's Dolby Vision metadata: profile 5's or 8's."""
    own_colours = profile == 5
    bits = f"{2:06b}{18:011b}{not own_colours:04b}0000" + "1000" + "000011000" + f"01{own_colours:b}"
    bits += "011011" + "00101" + "000001"  # Depths of 10, 10 and 12 bits, and no second layer
    bits += "00" + "111" + ("1" + "0" * 10 + "1" * 10) * 3 + "11"  # One piece for each channel's curve
    bits += ("110" + "1" + "0" * 23 + "010" + "0" * 23) * 3  # Each is the line 0 + 1 x.
    return packed(bits) + b"\xff" * 4 + b"\x80"  # FFmpeg does not check the CRC.


def packed(bits):
    return bytes(int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))


def dolby_stream(folder, codec, profile):
    """A bare stream, which has no configuration record."""
    frames, header = [ycbcr(np.full((64, 64, 3), 0.5), "2020", "yuv420p10le")], dolby_header(profile)
    if codec == "hevc":
        path = write(folder / "v.hevc", frames, "hevc")
        escaped = re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", header)
        path.write_bytes(path.read_bytes() + b"\0\0\1\x7c\1\x19" + escaped)
        return path
    path = write(folder / "v.obu", frames, "libsvtav1")
    wrapped = f"{0x01BE6841:027b}{len(header):08b}0" + "".join(f"{b:08b}" for b in header) + f"{0x400:017b}"
    body = b"\4\xb5\0\x3b\0\0\x08\0" + packed(wrapped) + b"\x80"  # Dolby's numbers in ITU-T T.35
    data = path.read_bytes()
    at = 4 + data[3]  # After the delimiter and the sequence header
    path.write_bytes(data[:at] + bytes([0x2A, len(body)]) + body + data[at:])
    return path


@pytest.mark.parametrize("codec, name", [("hevc", "5"), ("av1", "10.0")])
def test_dolby_vision_is_known_without_its_record(tmp_path, codec, name):
    assert patches(dolby_stream(tmp_path, codec, 8)) == pytest.approx(128, abs=3)
    with pytest.raises(UserError, match=f"Dolby Vision profile {name},"):
        frames_of(dolby_stream(tmp_path, codec, 5))


def test_dolby_vision_10_is_refused_only_without_a_base_picture(tmp_path):
    def video(base):
        record = box("dvvC", bytes([1, 0, 10 << 1, 0x0D, base << 4]) + bytes(19))
        return add_to_track(pq_video(tmp_path / "v.mp4", [203]), record)

    assert frames_of(video(base=1))
    with pytest.raises(UserError, match="Dolby Vision profile 10.0"):
        frames_of(video(base=0))


@pytest.mark.parametrize("name", ["p.avif", "p.heic", "v.mp4"])
def test_constant_luminance_is_refused_by_name(tmp_path, name):
    path = tmp_path / name
    if name == "p.heic":
        heic(path, enlarge(CHART), color_primaries=9, transfer_characteristics=14, matrix_coefficients=10)
    else:
        codec = "libsvtav1" if name == "p.avif" else "h264"
        write(path, [ycbcr(enlarge(CHART / 255, 32), "2020")], codec, colorspace=10)
    with pytest.raises(UserError, match="constant luminance, matrix 10"):
        frames_of(path)


def test_a_matrix_that_cannot_be_converted_is_refused(tmp_path):
    with pytest.raises(UserError, match="matrix 14"):  # ICtCp
        frames_of(write(tmp_path / "v.mp4", [ycbcr(enlarge(CHART / 255), "709")], colorspace=14))


@pytest.mark.parametrize("name", ["p.jpg", "p.png", "p.tif", "p.webp", "p.avif", "p.heic", "v.mov", "a.png"])
def test_an_icc_profile(tmp_path, name):
    srgb = np.where(CHART <= 10, CHART / 255 / 12.92, ((CHART / 255 + 0.055) / 1.055) ** 2.4)
    pixels, path = enlarge(codes((srgb @ TO_ADOBE.T) ** (256 / 563))), tmp_path / name
    if name == "p.heic":
        heic(path, pixels, icc_profile=ADOBE_ICC)
    elif name == "v.mov":
        add_to_track(write(path, [pixels], "qtrle", layout="rgb24"), box("colr", b"prof" + ADOBE_ICC))
    else:
        more = {"save_all": True, "append_images": [Image.new("RGB", (64, 32))]} if name == "a.png" else {}
        Image.fromarray(pixels).save(
            path, icc_profile=ADOBE_ICC, **{"quality": 100} if "tif" not in name else {}, **more
        )
    assert light(path) == pytest.approx(LIGHT, abs=0.02)


@pytest.mark.parametrize("white", [255, 65535])
def test_a_grey_profile(tmp_path, white):
    Image.fromarray(codes([[0, 0.0144, 0.2159, 1]], white)).save(tmp_path / "p.png", icc_profile=icc(None, 1))
    assert patches(tmp_path / "p.png", 1)[0] == pytest.approx(CHART[0], abs=2)


SRGB_ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize("profile", [SRGB_ICC, SRGB_ICC[:140], icc(None, 1)], ids=["sRGB", "cut", "grey"])
def test_srgb_changes_nothing_and_a_useless_profile_is_named(tmp_path, capsys, profile):
    Image.fromarray(CHART).save(tmp_path / "p.png", icc_profile=profile)
    assert (patches(tmp_path / "p.png") == CHART).all()
    assert ("colour profile is damaged" in capsys.readouterr().err) == (profile != SRGB_ICC)


def test_a_cameras_adobe_rgb_without_a_profile(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ColorSpace: 0xFFFF, ExifTags.IFD.Interop: {1: "R03"}}
    Image.fromarray(enlarge(codes((LIGHT @ TO_ADOBE.T) ** (1 / 2.2)))).save(
        tmp_path / "p.jpg", exif=exif, quality=100
    )
    assert light(tmp_path / "p.jpg") == pytest.approx(LIGHT, abs=0.02)


P3_CHRM = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)


@pytest.mark.parametrize(
    "signal, chunks",
    [
        (LIGHT, {"gAMA": struct.pack(">I", 100_000)}),
        (CHART / 255, {"gAMA": struct.pack(">I", 100_000), "sRGB": b"\0"}),
        ((LIGHT @ TO_P3.T) ** (1 / 2.2), {"gAMA": struct.pack(">I", 45455), "cHRM": P3_CHRM}),
        ((LIGHT @ TO_P3.T) ** (1 / 2.2), {"cICP": bytes([12, 13, 0, 1])}),
        ((16 + 219 * pq(203 * LIGHT @ TO_BT2020.T)) * 256 / 65535, {"cICP": bytes([9, 16, 0, 0])}),
        (CHART / 255, {"gAMA": bytes(4), "cHRM": bytes(32)}),
    ],
    ids=["linear", "sRGB comes first", "cHRM", "cICP", "narrow range", "zeros"],
)
def test_a_pngs_own_colour_chunks(tmp_path, signal, chunks):
    assert light(png16(tmp_path / "p.png", signal, **chunks)) == pytest.approx(LIGHT, abs=0.015)


def test_openexr_is_a_still_in_linear_light(tmp_path):
    frame = av.VideoFrame.from_ndarray(enlarge(LIGHT).astype(np.float32), "gbrpf32le")
    path = write(tmp_path / "p.exr", [frame], "exr")
    assert light(path) == pytest.approx(LIGHT, abs=0.005) and frames_of(path)[0].end == np.inf


FADING = enlarge(np.array([[(255, 255, 255, 0), (255, 255, 255, 128), (255, 255, 255, 255)]], np.uint8))


@pytest.mark.parametrize(
    "name, codec, layout",
    [
        ("v.mov", "qtrle", "argb"),
        ("v.mov", "png", "rgba"),
        ("v.mov", "prores_ks", "yuva444p10le"),
        ("v.mkv", "ffv1", "yuva420p"),
        ("v.webm", "libvpx-vp9", "yuva420p"),
        ("p.heic", None, None),
        ("p.avif", None, None),
    ],
)
def test_alpha_is_over_black(tmp_path, name, codec, layout):
    if codec:
        write(tmp_path / name, [av.VideoFrame.from_ndarray(FADING, "rgba")] * 2, codec, layout=layout)
    elif name == "p.heic":
        heic(tmp_path / name, FADING, "RGBA")
    else:
        Image.fromarray(FADING).save(tmp_path / name, quality=100)
    assert patches(tmp_path / name, 1, 3)[0, :, 1] == pytest.approx([0, 128, 255], abs=2)


@pytest.mark.parametrize(
    "depth, kind, row, key, other",
    [
        (1, 0, [0b1000_0000], [1], 0),
        (2, 0, [0b1011_0000], [2], 255),
        (4, 0, [0xF1], [15], 17),
        (8, 0, [15, 255], [15], 255),
        (16, 0, [255, 0, 255, 255], [0xFF00], 255),
        (8, 2, [200, 1, 2, 200, 1, 3], [200, 1, 2], 200),
        (16, 2, [255, 0] * 3 + [255, 255] * 3, [0xFF00] * 3, 255),
    ],
)
def test_a_pngs_colour_key_at_every_depth(tmp_path, depth, kind, row, key, other):
    path = png(tmp_path / "p.png", [row], 2, depth, kind, tRNS=struct.pack(f">{len(key)}H", *key))
    assert patches(path, 1, 2)[0, :, 0].tolist() == [0, other]


@pytest.mark.parametrize("animated", [False, True])
def test_a_deep_png_with_a_colour_key_keeps_its_profile(tmp_path, animated):
    """FFmpeg reads this one. The profile is linear, and 21.6% of the light is sRGB's 128."""
    chunks = {"iCCP": b"name\0\0" + zlib.compress(icc(ADOBE_COLORANTS, 1)), "tRNS": bytes(6)}
    if animated:
        chunks |= {"acTL": struct.pack(">2I", 1, 0), "fcTL": struct.pack(">5I2H2x", 0, 4, 2, 0, 0, 1, 10)}
    assert patches(png16(tmp_path / "p.png", np.full((2, 4, 3), 0.216), **chunks)) == pytest.approx(
        128, abs=2
    )


@pytest.mark.parametrize("option, saved", [([], 0), (["--peak-nits", "1000"], 80)])
def test_play_lights_the_zones_by_the_panels_peak(tmp_path, capsys, option, saved):
    path = png16(tmp_path / "p.png", np.full((8, 8, 3), pq(203)), cICP=bytes([9, 16, 0, 1]))
    words = ["--simulate", "pico_msl3085", "--method", "max", "--seconds", "0.1"]
    assert main(["play", str(path), *words, *option]) == 0
    assert f" {saved}% power saved" in capsys.readouterr().out
