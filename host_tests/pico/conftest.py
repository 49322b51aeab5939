import pytest
from pico_bench import BOARDS, booted


@pytest.fixture(scope="session")
def idle_rigs():
    return {}


@pytest.fixture(params=BOARDS)
def rig(request, idle_rigs):
    """A board that serves its link. A boot is slow, so a test that passes hands it on, serving."""
    rig = idle_rigs.pop(request.param, None) or booted(BOARDS[request.param])
    failures = request.session.testsfailed
    yield rig
    assert rig.panel.violations == []
    if request.session.testsfailed == failures:
        idle_rigs[request.param] = rig
