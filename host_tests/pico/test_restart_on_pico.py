"""Starts and restarts with a Pico's speed and small heap, which the unix port hides."""

import pytest
from backlightctl import boards
from pico_bench import booted


def test_the_highest_rate_of_the_release_passes_the_timing_of_a_start():
    rig = booted(boards.read("pico_msl3085") + "chips = columns = rows = 8\nframe_hz = pwm_hz = 188\n")
    assert rig.status()["state"] == "on"


def test_a_large_board_restarts_again_and_again():
    rig = booted(boards.read("pico_msl2166"))
    rig.interrupt()
    rig.exec("bl.fill(32768); bl.set_alternate([0] * 128)")
    for pwm_hz in (960, 1440):
        rig.type(f"bl.configure(pwm_hz={pwm_hz})")
        assert b"Error" not in rig.read_until(b">>> ", 5000)
        assert rig.panel.chips[0].light(0).pwm_hz == pytest.approx(pwm_hz, abs=1)
        assert rig.panel.zones() == pytest.approx([0.5] * 128, abs=0.002)
    assert rig.panel.violations == []
