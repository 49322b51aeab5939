"""`calibrate` on readings that are taken from the display model's picture of a lit panel."""

import re

import numpy as np
import pytest
from backlightctl import boards, cli
from backlightctl.dimming.display import Display

PIXELS = 9  # Along a zone. The meter looks at the middle one.
SHAPES = {"pico_msl3085": (2, 4), "esp32_msl2164": (4, 4), "pico_msl2166": (8, 16)}


def meter(light, blur=Display.blur):
    rows, columns = light.shape
    picture = Display(columns, rows, blur=blur).backlight(light[..., None], PIXELS * rows, PIXELS * columns)
    return picture[PIXELS // 2 :: PIXELS, PIXELS // 2 :: PIXELS, 0]


def strings(board):
    return np.random.default_rng(1).uniform(0.85, 1.15, SHAPES[board])


def unevenness(values):
    return values.max() / values.min() - 1


@pytest.fixture
def calibrate(tmp_path, capsys):
    """Returns the gains, and the zones that were named as dead."""

    def run(board, readings, *words):
        np.savetxt(tmp_path / "readings.csv", 300 * readings, "%.2f", ",")
        assert cli.main(["calibrate", str(tmp_path / "readings.csv"), "--board", str(board), *words]) == 0
        printed = capsys.readouterr()
        dead = re.search(r"dead: zone ([\d, ]+)", printed.err)
        gains = np.loadtxt(printed.out.splitlines(), delimiter=",")
        return gains, [int(zone) for zone in dead[1].split(",")] if dead else []

    return run


@pytest.mark.parametrize(
    "board, dead",
    [
        ("pico_msl3085", [0]),
        ("pico_msl3085", [5]),
        ("esp32_msl2164", [5, 6]),
        ("pico_msl2166", [40]),
        ("pico_msl2166", [0, 1, 16, 17, 75]),
        ("pico_msl2166", list(range(48, 64))),  # A whole chip
    ],
)
@pytest.mark.parametrize("written_as_0", [False, True])
def test_dead_zones_are_named_and_dim_nothing(calibrate, board, dead, written_as_0):
    light = np.ones(SHAPES[board])
    light.flat[dead] = 0
    gains, named = calibrate(board, meter(light) * (light if written_as_0 else 1))
    assert named == dead
    assert gains.min() > 0.98


@pytest.mark.parametrize("blur", [0.45, 0.65, 0.85])
def test_the_gains_even_out_the_strings_under_the_spill(calibrate, blur):
    light = strings("pico_msl2166")
    light.flat[40] = 0
    gains, named = calibrate("pico_msl2166", meter(light, blur))
    assert named == [40]
    assert unevenness(meter(light * gains, blur) / meter(np.sign(light), blur)) < 0.03
    assert gains.mean() > 0.82  # The weakest string is at 0.85.


def test_a_meters_error_is_not_magnified(calibrate):
    errors = np.random.default_rng(2).normal(1, 0.01, SHAPES["pico_msl2166"])
    gains, named = calibrate("pico_msl2166", meter(np.ones(errors.shape)) * errors)
    assert named == [] and gains.min() > 0.93


def test_zones_beside_an_empty_one_do_not_dim_the_rest(calibrate, tmp_path):
    table = "zone_map = [[None, (0, 2), (0, 4), (0, 6)], [(0, 9), (0, 11), None, (0, 14)]]\n"
    (tmp_path / "gaps.py").write_text(boards.read("pico_msl3085") + table)
    gains, named = calibrate(tmp_path / "gaps.py", meter(np.array([[0, 1, 1, 1], [1, 1, 0, 1.0]])))
    assert named == [] and gains.min() > 0.99


@pytest.mark.parametrize("board", SHAPES)
@pytest.mark.parametrize("dead", [[], [3]])
def test_zones_that_were_measured_alone_are_taken_as_they_read(calibrate, board, dead):
    light = strings(board)
    light.flat[dead] = 0.02
    gains, named = calibrate(board, light)
    assert named == dead
    assert unevenness(np.delete(light * gains, dead)) < 0.001


def test_the_user_can_say_how_it_was_measured(calibrate):
    readings = meter(np.array([[0, 1, 1, 1], [1, 1, 1, 1.0]]))
    gains, _ = calibrate("pico_msl3085", readings, "--blur", "0")
    assert unevenness((readings * gains).flat[1:]) < 0.001
    gains, named = calibrate("pico_msl3085", readings, "--blur", "0.65")
    assert named == [0] and gains.min() > 0.99
