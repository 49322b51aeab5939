import pytest
from emulator.rig import NO_UF2, stock_uf2
from pico_bench import BOARDS, booted


def pytest_runtest_setup():
    if not stock_uf2():
        pytest.skip(NO_UF2)  # From one place, so that pytest reports it in one line


@pytest.fixture(scope="session")
def idle_rigs():
    return {}


@pytest.fixture(params=BOARDS)
def rig(request, idle_rigs):
    """A board that serves its link. A boot is slow, so a test that passes hands it on, serving.

    One that has talked to a real program is not handed on. The later tests would differ from run to run.
    """
    rig = idle_rigs.pop(request.param, None) or booted(BOARDS[request.param])
    failures = request.session.testsfailed
    yield rig
    assert rig.panel.violations == []
    if request.session.testsfailed == failures and rig.repeatable:
        rig.run(50)  # Just after a picture on the data port, the console is read only at each tick.
        idle_rigs[request.param] = rig
