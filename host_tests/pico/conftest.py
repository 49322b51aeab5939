"""Each test boots a board of its own, so none depends on what ran before it."""

import pytest
from backlightctl import boards
from emulator.rig import NO_UF2, stock_uf2
from pico_bench import BOARDS, UNFILTERED, booted


def pytest_runtest_setup():
    if not stock_uf2():
        pytest.skip(NO_UF2)  # From one place, so that pytest reports it in one line


@pytest.fixture(params=BOARDS)
def rig(request):
    """A board that serves its link."""
    rig = booted(BOARDS[request.param])
    yield rig
    assert rig.panel.violations == []


@pytest.fixture
def fast():
    """128 zones at 480 frames a second, lit, at the prompt."""
    rig = booted(boards.read("pico_msl2166") + UNFILTERED)
    rig.interrupt()
    rig.exec("bl.fill(30_000)")
    rig.run(400)
    return rig
