"""The display model and the methods, against their definitions."""

import sys
from pathlib import Path

import numpy as np
import pytest
from backlightctl.picture import methods
from backlightctl.picture.display import Display
from backlightctl.picture.tiles import Tiles
from scipy.ndimage import gaussian_filter

sys.path.append(str(Path(__file__).parents[2] / "tools" / "bench"))
import quality_samples as samples  # noqa: E402
from quality_reference import converge  # noqa: E402

PANEL = Display(16, 8)


def flat(code):
    return np.full((288, 512, 3), code, np.uint8)


def solve(name, picture, display=PANEL, weight=None):
    return methods.create(name, display, weight)(picture)


def psnr(pictures, levels, compensated=True):
    errors = [
        PANEL.show(picture, zones, zones if compensated else None) - picture / 255
        for picture, zones in zip(pictures, levels, strict=True)
    ]
    return -10 * np.log10(np.mean(np.square(errors)))


@pytest.mark.parametrize("columns, rows, blur", [(16, 8, 0.65), (1, 2, 0.65), (4, 2, 3.0)])
def test_light_is_the_zones_blurred_with_reflecting_edges(columns, rows, blur):
    levels = np.random.default_rng(1).random((rows, columns, 1), np.float32)
    sharp = np.kron(levels[..., 0], np.ones((20, 30)))
    expected = gaussian_filter(sharp, (20 * blur, 30 * blur), mode="reflect", truncate=5)
    light = Display(columns, rows, blur=blur).backlight(levels, *sharp.shape)
    assert light[..., 0] == pytest.approx(expected, abs=5e-4)


def test_a_pixel_is_held_between_leakage_and_the_backlight():
    display = Display(1, 1, gamma=2.0, leakage=0.01)
    picture = np.array([[[0, 51, 255]]], np.uint8)  # Light 0, 0.04 and 1
    quarter = np.full(display.shape, 0.25, np.float32)
    assert display.show(picture, quarter, quarter).ravel() ** 2 == pytest.approx([0.0025, 0.04, 0.25], 1e-4)
    assert display.show(picture, quarter).ravel() ** 2 == pytest.approx([0.0025, 0.0125, 0.25], 1e-4)
    assert display.compensate(picture, quarter).ravel().tolist() == [0, 102, 255]


@pytest.mark.parametrize("name, level", [("max", 1), ("average", 0.25), ("sqrt", 0.5), ("cho", 0.90625)])
def test_rules_on_a_zone_that_is_one_quarter_lit(name, level):
    picture = np.zeros((8, 8, 3), np.uint8)
    picture[0, 4:, 2] = 255
    assert solve(name, picture, Display(2, 2))[..., 0] == pytest.approx(np.array([[0, level], [0, 0]]))


@pytest.mark.parametrize("shape", [(37, 53, 3), (700, 9, 1)])
def test_tile_statistics_count_every_pixel(shape):
    picture = np.random.default_rng(2).integers(0, 250, shape, np.uint8)
    tiles = Tiles(picture, 2, 3)
    corner = picture[shape[0] // 2 :, shape[1] * 2 // 3 :]
    assert tiles.maximum()[1, 2] == corner.max()
    assert tiles.mean(np.arange(256.0))[1, 2] == pytest.approx(corner.mean())
    assert tiles.share_from(np.full((1, 2, 3), 20, np.uint8))[0, 1, 2] == pytest.approx(np.mean(corner >= 20))


@pytest.mark.parametrize("name", methods.NAMES)
@pytest.mark.parametrize("height, width", [(1, 1), (3, 1000), (701, 5), (90, 161)])
def test_black_is_dark_and_white_is_lit_at_any_size(name, height, width):
    method = methods.create(name, PANEL)
    assert method(np.zeros((height, width, 3), np.uint8)).max() == 0
    assert method(np.full((width, height, 3), 255, np.uint8)) == pytest.approx(np.ones(PANEL.shape), abs=0.01)


@pytest.mark.parametrize("name", methods.NAMES)
def test_each_colour_of_an_rgb_board_serves_its_own_channel(name):
    picture = flat(0)
    picture[:, :256, 0] = picture[:, 256:, 2] = 255
    levels = solve(name, picture, Display(8, 3, 3))
    assert levels[1, [0, 7]] == pytest.approx(np.array([[1, 0, 0], [0, 0, 1]]), abs=0.05)


def test_optimal_beats_max_on_photographs_with_less_power():
    pictures = samples.tuning_set()
    plain, optimal = ([solve(name, picture) for picture in pictures] for name in ("max", "optimal"))
    assert (psnr(pictures, plain), np.mean(plain)) == pytest.approx((42.9, 0.667), 0.002)
    assert np.mean(optimal) < np.mean(plain)
    assert psnr(pictures, optimal) > psnr(pictures, plain) + 1


@pytest.mark.parametrize("name", ["motorcycle_left.png", "clock_motion.png"], ids=["detailed", "smooth"])
def test_optimal_is_near_a_converged_optimiser_at_equal_power(name):
    picture = samples.photograph(name)
    ours = solve("optimal", picture)
    low, high = (converge(picture, PANEL, weight) for weight in (4e-4, 2e-4))
    assert low.mean() <= ours.mean() <= high.mean()
    best = np.interp(
        ours.mean(), [low.mean(), high.mean()], [psnr([picture], [low]), psnr([picture], [high])]
    )
    assert psnr([picture], [ours]) > best - 1.5


@pytest.mark.parametrize("name", methods.SOLVERS)
@pytest.mark.parametrize("row", [500, 501, 502, 503, 1081])
def test_a_line_one_pixel_high_is_lit_on_any_row(name, row):
    picture = np.zeros((1082, 1920, 3), np.uint8)
    picture[row] = 255
    assert PANEL.backlight(solve(name, picture), 1082, 1920)[row].min() > 0.5  # Its own zones give 0.55.


def test_midtone_keeps_mid_grey_and_dims_black():
    picture = flat(118)
    picture[:, 256:] = 0
    levels = solve("midtone", picture)
    shown = 255 * PANEL.show(picture, levels)
    assert np.abs(shown[:, :224] - 118).max() < 2  # Up to the last zone before the edge
    assert shown[:, :256].min() > 0.9 * 118
    assert levels[:, 11:].max() < 0.01


def test_midtone_loses_nothing_to_a_full_backlight_on_photographs():
    pictures = samples.tuning_set()
    full = [np.ones(PANEL.shape)] * len(pictures)
    assert psnr(pictures, [solve("midtone", p) for p in pictures], False) > psnr(pictures, full, False)


@pytest.mark.parametrize("name", methods.SOLVERS)
def test_a_subtitle_on_black_is_lit_in_its_first_frame_and_dark_in_the_next(name):
    subtitle = flat(0)
    subtitle[240:260, 100:400:3] = 255
    method = methods.create(name, PANEL)
    method(flat(0))
    assert PANEL.backlight(method(subtitle), 288, 512)[250, 130:370].min() > 0.85
    assert method(flat(0)).mean() < 0.01


def test_starting_from_the_last_frame_steadies_a_noisy_video():
    scene, random = samples.photograph("coffee.png"), np.random.default_rng(3)
    frames = [np.clip(scene + random.normal(0, 4, scene.shape), 0, 255).astype(np.uint8) for _ in range(6)]
    warm = list(map(methods.create("optimal", PANEL), frames))
    cold = [solve("optimal", frame) for frame in frames]
    assert np.abs(np.diff(warm, axis=0)).mean() < 0.7 * np.abs(np.diff(cold, axis=0)).mean()
    assert psnr(frames, warm) > psnr(frames, cold) - 0.3


def test_compensated_pixels_under_their_light_give_the_picture_back():
    picture = np.random.default_rng(0).integers(0, 100, (150, 200, 3), np.uint8)
    levels = np.linspace(0.2, 1, 128, dtype=np.float32).reshape(PANEL.shape)
    seen = PANEL.compensate(picture, levels) * PANEL.backlight(levels, 150, 200) ** (1 / 2.2)
    assert np.abs(seen - picture).max() <= 0.51
