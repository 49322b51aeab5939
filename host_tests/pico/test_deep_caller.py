"""Callbacks run on top of the main thread's stack, of which a Pico has 8 kB. Each call here takes 240 B."""

import pytest
from pico_bench import BOARDS, booted

DEFINE = """\
import time
def deep(calls, work):
    return deep(calls - 1, work) if calls else work()
def busy():
    for level in range(100, 20_001, 100):
        bl.fill(level)
def rest():
    bl.fill(30_000)
    time.sleep_ms(1500)
"""


@pytest.fixture(scope="module", params=BOARDS)
def rig(request):
    rig = booted(BOARDS[request.param])
    rig.interrupt()
    rig.exec(DEFINE)
    return rig


@pytest.mark.parametrize(("calls", "work", "level"), [(10, "busy", 20_000), (15, "rest", 30_000)])
def test_a_program_can_call_from_deep_down(rig, calls, work, level):
    rig.exec("bl.fill(0); bl.off(); bl.on()")
    assert rig.exec(f"deep({calls}, {work})") == ""
    rig.run(50)
    assert rig.panel.zones() == pytest.approx([level / 65535] * len(rig.panel.wiring), abs=0.001)
    assert rig.eval("len(bl.faults())") == 0


def test_one_that_stays_too_deep_is_told_so_in_the_dark(rig):
    rig.exec("bl.fill(30_000); bl.off(); bl.on()")
    rig.exec("deep(20, lambda: time.sleep_ms(500))")
    rig.run(100)
    assert not any(rig.panel.zones())
    assert "recursion" in rig.eval(
        "[event.detail for event in bl.faults() if event.kind == 'firmware error'][0]"
    )
    rig.exec("bl.on()")
    rig.run(50)
    assert min(rig.panel.zones()) > 0.45
