"""Boards and steps that the tests on the emulated Pico share."""

import random
import sys

import pytest
from backlightctl import boards
from backlightctl.link.native import encode_levels
from emulator.rig import Rig, stock_uf2
from emulator.terminal import Terminal

UNFILTERED = "spread = 0\nrise_ms = 0\nfall_ms = 0\n"
# Two chips on each bus: the emulator's run time grows with the firmware's work.
BOARDS = {
    "i2c": boards.read("pico_msl3085") + "chips = 2\nrows = 4\n",
    "spi": boards.read("pico_msl2166")
    + "chips = 2\ncolumns = 16\nrows = 2\nframe_hz = 120\ndata_port = True\n"
    + UNFILTERED,
}


def flashed(board_text, **extra_files):
    return Rig.installed(board_text, stock_uf2(), extra_files)


def booted(board_text):
    rig = flashed(board_text)
    rig.await_serving()
    return rig


def picture(rig, seed):
    """A level for each zone, none of them near black."""
    generator = random.Random(seed)
    return [generator.randrange(4000, 65536) for _ in rig.panel.wiring]


def light_of(levels):
    """A level is linear light, and 12 bits give it to within two counts."""
    return pytest.approx([level / 65535 for level in levels], abs=0.0006)


def show(rig, seed, port=None):
    """Stream a picture, and check that it becomes light."""
    levels = picture(rig, seed)
    rig.send(levels, port)
    rig.run_frames(3)
    assert rig.panel.zones() == light_of(levels)
    return levels


def adalight(codes):
    high, low = divmod(len(codes) - 1, 256)
    return b"Ada" + bytes([high, low, high ^ low ^ 0x55]) + bytes(code for code in codes for _ in "RGB")


def light_of_codes(codes):
    return pytest.approx([(code / 255) ** 2.2 for code in codes], abs=0.002)


class Sender:
    """Streams while its block runs and the port is there: `frame`, or else ever new `levels`."""

    def __init__(self, rig, port, hz, frame=None):
        self.count = 0
        self._rig, self._port, self._period_us, self._frame = rig, port, 1e6 / hz, frame
        self._alarm = rig.mcu.clock.create_alarm(self._send)

    def __enter__(self):
        self._send()
        return self

    def __exit__(self, *exception):
        self._alarm.cancel()

    def _send(self):
        if self._port.present and self._port.unsent < 4096:
            self.count += 1
            self.levels = picture(self._rig, self.count)
            self._port.write(self._frame or encode_levels(self.levels))
        self._alarm.schedule(self._rig.clock.to_emulator_ns(self._period_us))


def is_dark(rig):
    return not any(rig.panel.zones())


def on_port(rig, *words, **options):
    """Run a Python program whose last argument is the board's port."""
    with Terminal(rig) as terminal:
        return terminal.run([sys.executable, "-m", *words, terminal.port], **options)
