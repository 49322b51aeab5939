"""In Adalight 0x03 is data, yet the board must not lock its owner out."""

import sys

import pytest
from emulator.terminal import Terminal
from pico_bench import adalight, light_of_codes

PAUSE_MS = 400


def show_codes(rig, codes, noise=b""):
    rig.write(noise + adalight(codes))
    rig.run_frames(3)
    assert rig.panel.zones() == light_of_codes(codes)


@pytest.fixture
def codes(rig):
    """Switches the board to Adalight. The test ends at the prompt."""
    rig.interrupt()
    rig.type('bl.serve("adalight")')
    rig.read_until(b"msl-backlight\r\n")
    yield [3, 200, 3, 3, 13, 3, 255, 3] * (len(rig.panel.wiring) // 8)
    rig.serve()


def test_0x03_is_data_until_it_comes_after_a_pause(rig, codes):
    show_codes(rig, codes)
    show_codes(rig, codes[::-1], noise=b"\x03\r\x03\x03")
    rig.run(PAUSE_MS)
    show_codes(rig, codes, noise=b"\x03\x80\x03")  # A stream that is joined half way
    assert b">>>" not in rig.read()
    rig.run(PAUSE_MS)
    assert "Error" not in rig.interrupt()


def test_ctrl_c_works_when_the_sender_died_in_a_frame(rig, codes):
    show_codes(rig, codes)
    rig.write(adalight(codes)[:15])
    rig.run(PAUSE_MS)
    assert "Error" not in rig.interrupt()


def test_mpremote_gets_in(rig, codes):
    show_codes(rig, codes)
    rig.run(PAUSE_MS)
    with Terminal(rig) as terminal:
        done = terminal.run(
            [sys.executable, "-m", "mpremote", "connect", terminal.port, "resume", "eval", "6*7"]
        )
    assert (done.returncode, done.stdout.split()) == (0, ["42"])
    rig.write(b"\x02")
