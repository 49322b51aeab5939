"""A board file that a release accepts stays accepted, with the same wiring and currents."""

from pathlib import Path

import backlightctl  # noqa: F401  It makes the firmware importable.
import pytest
from backlight.config import Board
from backlightctl import boards
from board_samples import digest, sample

HERE = Path(__file__).parent
RGB_STRINGS = [16 * chip + string for chip in range(3) for string in range(15)]
# chip << 4 | string for each level, the full scale in mA, and the currents of the first three levels
RELEASED = {
    "pico_msl3085": ([0, 2, 4, 6, 9, 11, 12, 14], 100, [20] * 3),
    "pico_msl3162": (range(256), 58.9, [30] * 3),
    "pico_msl2166": (range(128), 100, [60] * 3),
    "pico_msl2162": (range(32), 100, [60] * 3),
    "esp32_msl2164": (range(16), 200, [120] * 3),
    "esp32_msl3162_rgb": (RGB_STRINGS, 58.9, [40, 30, 30]),
}


WITH_DATA_PORT = {"c8ec1d3": (), "e6e09cf": ("pico_msl2166", "pico_msl3162")}


@pytest.mark.parametrize("release", WITH_DATA_PORT)
@pytest.mark.parametrize("name", RELEASED)
def test_a_released_board_file(release, name):
    wiring, full_scale_ma, currents = RELEASED[name]
    board = boards.load(HERE / release / "boards" / f"{name}.py")
    assert list(board.wiring) == list(wiring)
    assert {round(board.full_scale_of(*divmod(wire, 16)), 1) for wire in wiring} == {full_scale_ma}
    assert [board.current_of(level) for level in range(3)] == currents
    assert (board.name, board.warnings, board.data_port) == (name, [], name in WITH_DATA_PORT[release])


@pytest.mark.parametrize("release", WITH_DATA_PORT)
def test_random_boards_that_the_release_accepts(release):
    lines = (HERE / release / "board_samples.txt").read_text().splitlines()[1:]
    assert len(lines) > 500
    differences = []
    for seed, frame_hz, recorded in map(str.split, lines):
        try:
            found = digest(Board(sample(release, int(seed), int(frame_hz))))
        except ValueError as error:
            found = str(error)
        if found != recorded:
            differences.append(f"sample({release!r}, {seed}, {frame_hz}): {found}")
    assert differences == []
