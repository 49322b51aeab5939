"""The host's idea of what a board does to filtered levels, against the light of the chip models."""

from contextlib import closing

import numpy as np
import pytest
from backlightctl.link import native
from backlightctl.play.links import SimulatedLink
from backlightctl.play.response import Response
from backlightctl.sim.simulation import CTRL_C, Simulation
from picture_files import read
from PIL import Image
from playing import BOARD, board_file

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.mark.parametrize(
    "base, changes",
    [
        ("pico_msl2166", dict(limit_ma=2000)),
        ("pico_msl2166", dict(limit_w=40, brightness=0.5)),
        ("pico_msl2166", dict(brightness=0.5, boost=2)),
        ("pico_msl2166", dict(brightness=0.5, boost=2, limit_ma=2300)),
        ("esp32_msl3162_rgb", dict(limit_ma=250)),
        (BOARD, dict(columns=3, rows=1, zone_map=[[(0, 0), None, (0, 2)]])),
    ],
    ids=["limit", "dimmed limit", "boost", "limited boost", "RGB limit", "empty zone"],
)
def test_the_light_is_foreseen(base, changes):
    with closing(SimulatedLink(board_file(base, **changes))) as link:
        levels = np.random.default_rng(0).random(link.shape, np.float32)
        light = link.settled_light(levels) / changes.get("brightness", 1)
    assert np.abs(light - levels).max() > 0.1
    assert link.response.light(levels) == pytest.approx(light, abs=0.02)


def test_the_make_up_for_a_string_that_is_taken_out_is_foreseen():
    levels = np.linspace(0.9, 0.2, 8, dtype=np.float32).reshape(2, 4, 1)
    with Simulation(BOARD, with_prompt=True) as board:
        for typed in CTRL_C, b"rig.inject.open_string(0, 2); bl.serve()\r":
            board.step(typed, 300)
        duties = board.step(native.encode_levels(np.rint(levels.ravel() * 65535).astype(int), True), 1500)
        board.output()
        board.step(native.encode_request("I"), 200)
        response = Response.of(native.decode_reply(board.output()))
    assert duties[1] == 0 and duties[5] == pytest.approx(0.4 + 0.25 * 0.8, abs=0.01)
    assert response.light(levels).ravel() == pytest.approx(duties, abs=0.01)


def test_a_compensated_file_allows_for_the_limit(play):
    """The square root rule asks for 0.36 where 0.13 is needed, and the limit leaves 0.25."""
    Image.new("L", (32, 16), 100).save("p.png")
    board = board_file("pico_msl2166", limit_ma=128 * 60 / 4)
    play("p.png", "--simulate", board, "--method", "sqrt", "--seconds", "0.05", "--compensate", "lcd.png")
    assert read("lcd.png")[0][2] == pytest.approx(100 / 0.25 ** (1 / 2.2), abs=1.5)
