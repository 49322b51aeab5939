"""What was written and saved for a release still works. host_tests/release holds their files."""

from boot_case import BootCase
from panel import BOARDS, FULL, each

import backlight  # isort: skip
import simulator  # isort: skip

RELEASE = BOARDS + "../host_tests/release/"
COUNTERS = "frames late received dropped bad_frames wrong_size skipped_bytes bus_errors restores uptime_ms"
TUNING = "strength floor spread rise_ms fall_ms scene_cut limit_ma limit_w boost make_up dither"


def read(path):
    with open(RELEASE + path) as file:
        return file.read()


class Release(BootCase):
    def power_on_released(self, release, name, **rig):
        self.setUp()
        path = f"{release}/boards/{name}.py"
        self.power_on(simulator.board_options(RELEASE + path), read(path) + f"name = {name!r}\n", **rig)

    def test_the_settings_that_c8ec1d3_saved_open_whole(self):
        self.power_on_released("c8ec1d3", "pico_msl3085")
        with open("settings.json", "w") as file:
            file.write(read("c8ec1d3/settings.json"))
        bl = self.bl = backlight.start()
        bl.set_levels([FULL] * 7 + [0])
        self.rig.run(2000)
        # Gains 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4 and 0.25 at half brightness; the first row runs backwards.
        self.assertLight([0.3, 0.25, 0.2, 0.125 * 0.125, 0.35, 0.4, 0.45, 0.5])
        self.assertEqual((bl.tune()["fall_ms"], bl.tune()["limit_ma"], self.events()), (120, 150, []))

    def test_the_settings_that_e6e09cf_saved_open_whole(self):
        self.power_on_released("e6e09cf", "pico_msl3162")
        with open("settings.json", "w") as file:
            file.write(read("e6e09cf/settings.json"))
        bl = self.bl = backlight.start()
        bl.set_levels([FULL] * 256, filtered=True)
        self.rig.run(100)
        # Gains 1, 0.75, 0.5 and 0.25 at half brightness, with a boost of up to 1.5 above half level. Every
        # second row runs backwards.
        row = [0.75, 0.5, 0.25, 0.125] * 4
        self.assertLight((row + row[::-1]) * 8)
        self.assertEqual([bl.tune()[name] for name in ("fall_ms", "make_up", "limit_ma")], [80, 0.25, 6000])
        self.assertEqual(self.events(), [])

    @each(("c8ec1d3", "e6e09cf"))
    def test_a_program_that_names_every_argument_runs(self, release):
        self.power_on_released(release, "pico_msl2166")
        bl = self.bl = backlight.start()
        self.assertTrue(backlight.__version__[0].isdigit())
        bl.on_fault(callback=None)
        bl.tune(rise_ms=0, fall_ms=0)
        bl.configure(current_ma=30, protocol="native")
        bl.set_gains(gains=[0.5] * 128)
        bl.set_levels(levels=[FULL // 2] * 128, filtered=True)
        bl.fade(brightness=0.5, ms=10)
        self.rig.run(50)
        self.assertLight(0.125)
        bl.set_alternate(levels=[FULL] * 128, intensity=0.5, phase_shift=0.25)
        bl.select_bank(bank=1)
        self.rig.run(50)
        self.assertLight(0.125)
        bl.select_bank(bank=0)
        bl.fill(level=FULL)
        bl.brightness = 1
        bl.write(name="GINT", value=2047, chip=1)
        self.assertEqual(bl.read(name="GINT", chip=1), 2047)
        for call in "off on sleep wake stop start clear_faults recalibrate status diff help save".split():
            getattr(bl, call)()
        self.rig.run(50)
        self.assertLight(0.5)
        bl.dump(chip=0)
        bl.pattern(name="checker", level=100)
        self.assertRefused("confirm=True", bl.save_eeprom, confirm=False, lit=False)
        self.rig.console.send(b"\x03", after_ms=600)
        bl.serve(protocol="adalight")
        self.assertEqual((bl.gains(), bl.brightness), ([0.5] * 128, 1))
        self.assertTrue(set(COUNTERS.split()) <= set(bl.stats()) and set(TUNING.split()) <= set(bl.tune()))
        self.assertTrue({"chip", "supply", "dac", "volts", "state"} <= set(bl.supplies()[0]))
        self.inject.open_string(2, 3)
        bl.fill(FULL)
        self.rig.run(400)
        _, chip, string, zone, kind, action, count, _ = event = bl.faults()[0]
        self.assertEqual(
            (chip, string, zone, kind, action, count), (2, 3, 35, "open string", "off, will retry", 1)
        )
        self.assertTrue(event.time_ms > 0 and event.detail == "")
        self.inject.heal()
        self.assertTrue(backlight.selftest())
        self.rig.console.send(b"no\r")
        backlight.probe(supply_is_off=False, boot_ms=20)
        self.assertIn("Nothing was sent", self.printed())

    @each(("c8ec1d3", "e6e09cf"))
    def test_its_main_py_still_says_why_a_start_fails(self, release):
        self.power_on_released(release, "pico_msl3085")
        self.inject.silence(0)
        names = {}
        exec(read(release + "/main.py"), names)
        self.assertIsNone(names["bl"])
        self.assertIn("did not start", self.printed())
