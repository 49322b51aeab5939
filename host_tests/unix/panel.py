"""The firmware on a simulated board, for the tests in this folder."""

import sys  # Before install(), so that it is the real one

import simulator

simulator.install()

import unittest  # noqa: E402

from backlight import loader  # noqa: E402
from backlight.backlight import Backlight  # noqa: E402
from backlight.config import Board  # noqa: E402
from backlight.settings import saved as settings  # noqa: E402

loader._COLLECT_EVERY_BYTES = 1_000_000  # Collecting this large heap often only costs time.

BOARDS = __file__.rsplit("/", 3)[0] + "/boards/"
SHIPPED = (
    "pico_msl3085",
    "pico_msl3162",
    "pico_msl2166",
    "pico_msl2162",
    "esp32_msl2164",
    "esp32_msl3162_rgb",
    "esp32s3_msl3162",
    "esp32c3_msl3085",
)
PARTS = ("MSL3085", "MSL2162", "MSL2164", "MSL2166", "MSL3162")
TWELVE_BIT = PARTS[:4]
ON_BOTH_PORTS = [(part, port) for part in PARTS for port in ("rp2", "esp32")]
FULL = 65535

_PINS = {
    "rp2": dict(sda=4, scl=5, miso=16, csb=17, sck=18, mosi=19, phi=8, gsc=10, en=14, fltb=15),
    "esp32": dict(sda=21, scl=22, miso=19, csb=21, sck=18, mosi=23, phi=25, gsc=26, en=27, fltb=32),
}


def shipped(name, **changes):
    options = simulator.board_options(BOARDS + name + ".py")
    options.update(name=name, **changes)
    return options


def largest(part):
    """As many chips as the bus takes."""
    chips = 16 if part == "MSL3162" else 8
    return small(part, chips=chips, rows=chips, frame_hz=120 if part in ("MSL3085", "MSL3162") else 480)


def small(part, port="rp2", **changes):
    """Two chips, a row each, at 20 mA of 100. A change to None removes an option."""
    i2c = part in ("MSL3085", "MSL3162")
    options = dict(port=port, part=part, chips=2, columns=8 if part == "MSL3085" else 16, rows=2)
    for pin, number in _PINS[port].items():
        if pin not in (("miso", "csb", "sck", "mosi") if i2c else ("sda", "scl")):
            options[pin] = number
    options.update({"iled_kohm": 20.5} if part == "MSL3162" else {"sense_ohm": 5.0})
    options.update(led_max_ma=100, current_ma=20, frame_hz=120)
    options.update(changes)
    return {name: value for name, value in options.items() if value is not None}


class PanelCase(unittest.TestCase):
    """Whatever a test does, the chip models may have no objection and no callback may raise."""

    rig = bl = None

    def wire(self, options, saved=False, **rig):
        self.tearDown()
        self.rig = simulator.Rig(options, **rig)
        self.rig.console.echo = None
        self.inject = self.rig.inject
        board = Board(options)
        self.bl = Backlight(board, saved and settings.recall(board))
        self.count = len(self.rig.zones())
        return self.rig, self.bl

    def start(self, options, level=0, **rig):
        """Returns once start-up transients are over."""
        self.wire(options, **rig)
        self.bl.start()
        self.bl.set_levels([level] * self.count, filtered=True)
        self.rig.run(400)
        return self.rig, self.bl

    def tearDown(self):
        if self.rig:
            rig, self.rig = self.rig, None
            self.bl.stop()
            self.assertEqual(rig.violations, [])
            self.assertEqual(rig.callback_errors, [])

    def printed(self):
        return self.rig.console.output().decode().replace("\r\n", "\n")

    def events(self):
        return [(event.kind, event.action) for event in self.bl.faults()]

    def lights(self):
        return [self.rig.chips[chip].light(string) for chip, string in self.rig.panel.wiring]

    def writes(self):
        return [transfer for transfer in self.rig.transfers if transfer.direction == "write"]

    def total_ma(self):
        return sum(self.rig.luminance(spread=0))

    def ramp(self):
        return [FULL * level // (self.count - 1) for level in range(self.count)]

    def assertPhases(self, wanted):
        for light, phase in zip(self.lights(), wanted):  # noqa: B905
            self.assertAlmostEqual((light.phase - phase + 0.5) % 1, 0.5, delta=0.005)

    def assertLight(self, wanted, within=None):
        """Duties, one for all zones or one each, to a count of the part's PWM."""
        zones = self.rig.zones()
        wanted = wanted if isinstance(wanted, list) else [wanted] * len(zones)
        within = within or (1 / 200 if self.bl.board.part.name == "MSL3162" else 1 / 2000)
        for level, duty in enumerate(wanted):
            if abs(zones[level] - duty) > (within if duty else 0):
                self.fail(f"{self.bl.board.part.name}: level {level} has duty {zones[level]}, not {duty}")

    def assertRefused(self, words, call, *arguments, **keywords):
        """It raises ValueError or OSError, with these words in the message."""
        try:
            call(*arguments, **keywords)
        except (ValueError, OSError) as error:
            for word in (words,) if isinstance(words, str) else words:
                self.assertIn(word, str(error))
        else:
            self.fail(f"not refused: {words}")


def each(values):
    """Runs a test once for each value, and names the value that fails."""

    def decorate(test):
        def run(self):
            for value in values:
                try:
                    test(self, value)
                    self.tearDown()
                except Exception:
                    sys.stdout.write(f"with {value}\n")
                    raise

        return run

    return decorate
