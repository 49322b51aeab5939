"""The display model and the methods, against their definitions."""

import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from backlightctl.dimming import methods
from backlightctl.dimming.display import Display
from backlightctl.dimming.tiles import Tiles
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

sys.path.append(str(Path(__file__).parents[2] / "tools" / "bench"))
import quality_mismatch as mismatch  # noqa: E402
import quality_samples as samples  # noqa: E402
import quality_scenes as scenes  # noqa: E402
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
    low, high = (converge(picture, PANEL, weight) for weight in (3e-4, 1e-4))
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


@pytest.mark.parametrize("pictures", ["tuning_set", "smooth_set", "detailed_set", "clip_set"])
def test_optimal_is_no_worse_than_max_on_panels_unlike_the_model(pictures):
    pictures = getattr(samples, pictures)()
    plain = mismatch.measure(PANEL, lambda: methods.create("max", PANEL), pictures)
    optimal = mismatch.measure(PANEL, lambda: methods.create("optimal", PANEL), pictures)
    assert optimal.holes == 0 and optimal.power <= plain.power
    assert np.all(optimal.psnrs >= plain.psnrs)
    assert np.all(plain.psnrs[1:] < plain.psnrs[0])  # Each column really is a mismatch.


@pytest.mark.parametrize("weight", [None, 1e-5, 2e-3])
@pytest.mark.parametrize("grey, square", [(170, 255), (255, 0)])
def test_no_zone_goes_off_in_a_bright_area(grey, square, weight):
    picture = flat(grey)
    for top, left in (72, 96), (72, 160), (108, 128), (180, 352):
        picture[top : top + 36, left : left + 32] = square
    assert solve("optimal", picture, weight=weight).min() > 0.1


def test_a_hole_is_counted():
    levels = np.ones(PANEL.shape)
    levels[3, 3] = levels[6:, 12:] = 0
    assert mismatch.holes(levels) == 1


@pytest.mark.parametrize("name", methods.SOLVERS)
@pytest.mark.parametrize(
    "display", [PANEL, Display(4, 2), Display(16, 16, blur=0.3), Display(5, 3, 3, blur=1.5)]
)
def test_every_star_gets_a_fifth_of_full_light(name, display):
    method = methods.create(name, display)  # One stream, so that new stars must be lit in their first frame
    for count in 1, 2, 40, 3:
        assert scenes.dimmest_star(display, method, count) >= 0.2
    assert scenes.dimmest_star(display, method, 5, (2160, 3840)) >= 0.2


@pytest.mark.parametrize("name", methods.SOLVERS)
@pytest.mark.parametrize("down, across, background", [(0, 2, 0), (2, 0, 0), (2, 2, 0), (1, 3, 16)])
def test_a_slow_cursor_does_not_pump(name, down, across, background):
    assert scenes.cursor_step(methods.create(name, PANEL), down, across, 45, background) <= 0.05


@pytest.mark.parametrize("name", methods.SOLVERS)
def test_the_light_keeps_up_with_a_fast_cursor_and_a_fading_title(name):
    method = methods.create(name, PANEL)
    for left in range(20, 400, 25):
        picture = flat(0)
        picture[100:105, left : left + 3] = 255
        assert PANEL.backlight(method(picture), 288, 512)[100, left] >= 0.2
    for code in range(0, 256, 15):
        picture = flat(0)
        picture[130:142, 230:280] = code
        levels = method(picture)
    if name == "optimal":
        assert levels.sum() == pytest.approx(solve(name, picture).sum(), 0.1)


@pytest.mark.parametrize("scene", [20, 128, "coffee.png", "hubble_deep_field.jpg"])
def test_a_subtitle_does_not_pump_the_picture(scene):
    size = scenes.SIZE
    scene = (
        samples.photograph(scene, size[::-1]) if isinstance(scene, str) else np.full((*size, 3), scene, "u1")
    )
    assert scenes.subtitle_step(PANEL, methods.create("midtone", PANEL), scene) <= 0.02


@pytest.mark.parametrize("top", [645, 545], ids=["in the bar", "on the picture"])
def test_lines_of_text_that_replace_each_other_do_not_pump_the_picture(top):
    scene = scenes.letterboxed(samples.photograph("rocket.jpg", scenes.SIZE[::-1]), subtitle=False)
    method, lights = methods.create("midtone", PANEL), []
    for line in "", "I never said that it would be easy.", "Why not?", "", "No.":
        image = Image.fromarray(scene)
        ImageDraw.Draw(image).text((320, top), line, "white", ImageFont.load_default(36))
        lights += [PANEL.backlight(method(np.asarray(image)), 180, 320)[23:157] for _ in range(3)]
    assert np.abs(np.divide(lights[1:], lights[:-1]) - 1).max() <= 0.02


def test_a_subtitle_under_a_pan_does_not_pump_it_and_gets_its_light_in_the_end():
    wide, method = samples.photograph("coffee.png", (1480, 720)), methods.create("midtone", PANEL)
    frames = (scenes.letterboxed(wide[:, 4 * n : 4 * n + 1280], subtitle=n >= 5) for n in range(50))
    lights = np.array([PANEL.backlight(method(frame), *scenes.SIZE)[::4, ::8] for frame in frames])
    picture = lights[:, scenes.BAR_ROWS // 4 : -scenes.BAR_ROWS // 4]
    assert np.abs(picture[1:] / picture[:-1] - 1).max() <= 0.02
    assert lights[4, 168, 80] < 0.75 and lights[-1, 168, 80] > 0.9


@pytest.mark.parametrize("name", methods.SOLVERS)
@pytest.mark.parametrize("motion", ["fade", "fast fade", "slow object", "fast object"])
def test_steadying_holds_back_neither_a_fade_nor_a_moving_object(name, motion):
    scene, method = samples.photograph("astronaut.png"), methods.create(name, PANEL)
    for frame in range(1, 25):
        if "fade" in motion:
            picture = (scene * min(frame / (30 if motion == "fade" else 12), 1)).astype(np.uint8)
        else:
            picture = flat(0)
            picture[100:180, frame * (3 if motion == "slow object" else 15) :][:, :80] = 150
        levels = method(picture)
        if frame % 4 == 0:
            light, wanted = (PANEL.backlight(each, 288, 512) for each in (levels, solve(name, picture)))
            assert (light / wanted.clip(1e-6))[picture.max(axis=2) > 20].min() > 0.75


@pytest.mark.parametrize("name", methods.SOLVERS)
@pytest.mark.parametrize("dimmed", [1, 6], ids=["bright", "dark"])
def test_a_scene_cut_takes_effect_at_once(name, dimmed):
    before, after = (samples.photograph(each) // dimmed for each in ("astronaut.png", "rocket.jpg"))
    method = methods.create(name, PANEL)
    method(before)
    assert method(after) == pytest.approx(solve(name, after), abs=0.01)


def test_steadying_costs_midtone_nothing_on_a_dark_figure_that_passes_bright_lights():
    frames = list(islice(samples.clip("bikes.mp4"), 30, 50))
    steadied = list(map(methods.create("midtone", PANEL), frames))
    assert (
        psnr(frames, steadied, False) > psnr(frames, [solve("midtone", each) for each in frames], False) - 0.5
    )


def test_within_a_power_limit_optimal_beats_scaling_its_levels_down():
    picture = samples.photograph("astronaut.png")
    free = solve("optimal", picture)
    limited = methods.create("optimal", PANEL, most_power=lambda: 0.5)(picture)
    assert free.mean() > 0.7 and limited.mean() == pytest.approx(0.5, abs=0.005)
    assert psnr([picture], [limited]) > psnr([picture], [free * 0.5 / free.mean()]) + 1.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_the_solvers_give_levels_for_any_model_price_limit_and_video(seed):
    pick = np.random.default_rng(seed).choice
    grid = [int(pick([1, 2, 7, 40])) for _ in range(2)]
    display = Display(
        *grid, int(pick([1, 3])), *(float(pick(ends)) for ends in ([1, 4], [0.05, 8], [0, 0.1]))
    )
    most = float(pick([0, 0.02, 1]))
    scene = samples.photograph("coffee.png")[:: pick([1, 50])]
    marked = scene.copy()
    marked[:20, :30] = 255
    for name in methods.SOLVERS:
        method = methods.create(name, display, float(pick([1e-7, 1])), lambda: most)
        for picture in 0 * scene, 0 * scene, scene, marked, scene, scene[:1, :1]:
            levels = method(picture)
            assert levels.shape == display.shape and 0 <= levels.min() <= levels.max() <= 1
