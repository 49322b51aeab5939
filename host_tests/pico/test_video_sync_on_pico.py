"""A board that follows the video's clocks, on a CPU that takes real time."""

import pytest
from backlightctl import boards
from pico_bench import flashed


@pytest.mark.parametrize("readings", [[], ["live_counter", "phimax_is_minimum"]])
def test_it_stays_lit_while_serving_is_set_up_and_follows_fewer_lines(readings):
    rig = flashed(boards.read("pico_msl2162") + "start_level = 32768\n")
    rig.panel.readings.update(readings)
    rig.await_serving()
    rig.run(1000)
    assert [event for event in rig.status()["faults"] if event["kind"] == "sync lost"] == []
    assert rig.panel.zones() == pytest.approx([0.5] * 32, abs=0.003)
    rig.inject.video(60, 750)
    rig.run(100)
    assert max(rig.panel.zones()) == 0
