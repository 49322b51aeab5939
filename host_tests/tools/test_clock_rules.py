"""The rates that a board is given: its GSC multiplier, its gate, and what an ESP32 makes of a request."""

import backlightctl  # noqa: F401  It makes the firmware importable.
import numpy as np
import pytest
from backlight.board.esp32 import Esp32
from backlight.board.rp2 import Rp2
from backlight.config import planner
from backlightctl import boards
from backlightctl.design.advice import warnings


def changed(name, **changes):
    return boards.load(name).changed(changes)


def gated(name="pico_msl3085", **changes):
    return changed(name, pwm_input="gate", pwm=12, **changes)


def flicker(gate_hz, pwm_hz, gate, duty):
    """The strongest ripple below 90 Hz in a second of light, as a share of the mean."""
    seconds = (np.arange(2**19) + 0.5) / 2**19
    light = (seconds * gate_hz % 1 < gate) & (seconds * pwm_hz % 1 < duty)
    spectrum = np.abs(np.fft.rfft(light))
    return 2 * spectrum[1:90].max() / spectrum[0]


@pytest.mark.parametrize("name", ["pico_msl3085", "pico_msl3162"])
@pytest.mark.parametrize("pwm_hz", [120, 240, 480, 960, 3600])
def test_the_default_gate_does_not_flicker(name, pwm_hz):
    board = gated(name, pwm_hz=pwm_hz)
    assert 20 <= board.gate_hz <= 5000 and warnings(board) == []
    for error in (0.998, 1.002):  # The two clocks are not locked, and an ESP32 is this far off.
        assert flicker(round(board.gate_hz * error), pwm_hz, 0.5, 0.27) < 0.04
        assert flicker(round(board.gate_hz * error), pwm_hz, 0.3, 0.5) < 0.04


@pytest.mark.parametrize("gate_hz", [60, 200, 500, 1000, 4830])
def test_a_gate_that_flickers_gets_a_warning(gate_hz):
    assert flicker(gate_hz, 480, 0.5, 0.27) > 0.04
    (warning,) = warnings(gated(gate_hz=gate_hz))
    assert f"gate_hz={gate_hz}" in warning and "flickers" in warning


def test_only_a_high_multiple_is_let_pass():
    assert "as the two drift" in warnings(gated(gate_hz=960))[0]
    assert warnings(gated(gate_hz=4800)) == []


def test_the_default_gate_follows_the_pwm_rate():
    assert warnings(gated().changed({"frame_hz": 70, "pwm_hz": 490})) == []  # 4920 Hz would beat at 20 Hz.


def test_the_smallest_multiplier_within_two_percent_is_taken():
    # The MSL2166 takes 1.5 MHz, so 4054 counts at 960 Hz need x3. From 120 MHz / 93, x3 gives 4032.3.
    plan = boards.load("pico_msl2166").plan
    assert (plan.gsc_mul, plan.full) == (3, 4033)


def test_the_same_holds_for_the_videos_clocks():
    board = changed("pico_msl2162", pwm_hz=60)
    # 4200 lines: x27 / 28 gives 4050 counts, x18 / 19 gives 3979, and x17 / 18 only 3967.
    assert planner.plan_video(board, 60, 4200).gsc_mul == 18


@pytest.mark.parametrize(
    "request_hz, real_hz",
    [
        (245_760, 245_399),
        (1_500_000, 1_498_829),
        (626_000, 625_000),  # 127.8 clocks round to 128: 7 bits, and a divider of 1
        (627_000, 627_451),  # 127.6 do too, but that needs 255/256: 6 bits, and a divider of 510/256
    ],
)
def test_the_esp32s_rounding(request_hz, real_hz):
    assert round(Esp32("esp32").pwm_hz(request_hz)) == real_hz


@pytest.mark.parametrize("port", ["rp2", "esp32", "esp32c3"])
def test_a_request_never_gives_more_than_its_limit(port):
    rules = Rp2(120) if port == "rp2" else Esp32(port)
    for limit_hz in range(20_000, 1_500_000, 97):
        assert 0.985 * limit_hz < rules.pwm_hz(rules.pwm_request_below(limit_hz)) <= limit_hz
