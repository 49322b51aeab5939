"""`backlightctl levels`, and through it every kind of still picture."""

import numpy as np
import pytest
from backlightctl.cli import main
from picture_files import halves, png_header
from PIL import Image

GREY = (128 / 255) ** 2.2


@pytest.fixture
def levels(capsys):
    def run(path, *options, grid="2x1"):
        assert main(["levels", str(path), "--grid", grid, *options]) == 0
        out, err = capsys.readouterr()
        assert err == ""
        return np.array([line.split(",") for line in out.splitlines()], float)

    return run


def test_prints_only_csv_by_the_max_rule(tmp_path, capsys):
    picture = np.zeros((20, 30), np.uint8)
    picture[19, 0], picture[0, 29] = 255, 128
    Image.fromarray(picture).save(tmp_path / "p.png")
    assert main(["levels", str(tmp_path / "p.png"), "--grid", "3x2"]) == 0
    assert capsys.readouterr() == ("0.000000,0.000000,0.219520\n1.000000,0.000000,0.000000\n", "")


@pytest.mark.parametrize(
    "name, image",
    [
        ("grey.png", halves(128, 255)),
        ("palette.gif", halves(128, 255).convert("RGB").quantize()),
        ("alpha.png", halves((255, 255, 255, 128), (255, 0, 0, 255))),
        ("grey alpha.png", halves((255, 128), (255, 255))),
        ("16 bit.png", halves(128 * 257, 65535, np.uint16)),
        ("16 bit.pgm", halves(128 * 257, 65535, np.uint16)),
        ("big endian.tif", halves(128 * 257, 65535, ">u2")),
        ("float.tif", halves(128 / 255, 7.0, np.float32)),
        ("cmyk.jpg", halves(128, 255).convert("CMYK")),
    ],
)
def test_picture_kinds(tmp_path, levels, name, image):
    image.save(tmp_path / name)
    assert levels(tmp_path / name)[0] == pytest.approx([GREY, 1], abs=0.005)


def test_a_transparent_palette_entry_is_black(tmp_path, levels):
    halves(128, 255).convert("P").save(tmp_path / "p.png", transparency=255)
    assert levels(tmp_path / "p.png")[0] == pytest.approx([GREY, 0], abs=1e-5)


def test_exif_rotation_puts_the_left_on_top(tmp_path, levels):
    exif = Image.Exif()
    exif[0x0112] = 6  # Turn a quarter clockwise to view.
    halves(255, 0).save(tmp_path / "p.jpg", exif=exif)
    assert levels(tmp_path / "p.jpg", grid="1x2").ravel() == pytest.approx([1, 0], abs=0.01)


def test_aspect_gamma_and_rgb_options(tmp_path, levels):
    Image.new("RGB", (10, 10), (255, 51, 0)).save(tmp_path / "p.png")
    assert levels(tmp_path / "p.png", "--aspect", "3:1", grid="3x1").tolist() == [[0, 1, 0]]
    assert levels(tmp_path / "p.png", "--rgb", "--gamma", "2", grid="1x1").tolist() == [[1, 0.04, 0]]


def test_the_model_and_the_price_steer_optimal(tmp_path, levels):
    halves(0, 200).save(tmp_path / "p.png")

    def power(*options, zones=8):
        return levels(tmp_path / "p.png", "--method", "optimal", *options, grid="8x1").ravel()[:zones].mean()

    assert power("--power-weight", "0.1") < 0.9 * power()
    assert power("--blur", "3") > 1.1 * power()
    assert power("--leakage", "0.1", zones=5) < 0.7 * power(zones=5)  # On and beside the black half


@pytest.mark.parametrize(
    "content, message",
    [
        (None, "There is no file"),
        (b"", "not a picture"),
        (b"some text", "not a picture"),
        (png_header(100, 100), "damaged"),
        (png_header(10_000, 10_000), "too large"),
        (png_header(30_000, 30_000), "too large"),
        (png_header(1, 1_000_000), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused_plainly(tmp_path, capsys, content, message):
    if content is not None:
        (tmp_path / "p.png").write_bytes(content)
    assert main(["levels", str(tmp_path / "p.png"), "--grid", "2x2"]) == 1
    out, err = capsys.readouterr()
    assert out == "" and message in err and "p.png" in err


@pytest.mark.parametrize("option", ["--grid=0x8", "--grid=16", "--grid=999x1", "--gamma=nan", "--aspect=1:0"])
def test_bad_options_are_named(capsys, option):
    assert main(["levels", "p.png", "--grid=2x2", option]) == 2
    assert f"Invalid value for '{option.split('=')[0]}'" in capsys.readouterr().err
