"""The files that each release saved open whole. saved/ holds them, as those releases wrote them."""

import os

from boot_case import BootCase
from panel import BOARDS, FULL, shipped

import backlight  # isort: skip

SAVED = BOARDS + "../host_tests/unix/saved/"


class SavedFiles(BootCase):
    def power_on_with(self, release, name, **changes):
        self.power_on(dict(shipped(name, **changes), name=name))
        for file_name in os.listdir(SAVED + release):
            with open(f"{SAVED}{release}/{file_name}") as saved, open(file_name, "w") as copy:
                copy.write(saved.read())

    def test_a_zone_map_gains_and_tuning_of_0_1(self):
        self.power_on_with("0.1.0", "pico_msl3085")
        bl = self.bl = backlight.start()
        bl.set_levels([FULL] * 7 + [0])
        self.rig.run(2000)
        # Gains 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4 and 0.25 at half brightness; the first row runs backwards.
        self.assertLight([0.3, 0.25, 0.2, 0.125 * 0.125, 0.35, 0.4, 0.45, 0.5])
        self.assertEqual((bl.tune()["fall_ms"], bl.tune()["limit_ma"], self.events()), (120, 150, []))

    def test_the_256_gains_and_the_boost_of_0_2(self):
        self.power_on_with("0.2.0", "pico_msl3162")
        bl = self.bl = backlight.start()
        bl.set_levels([FULL] * 256, filtered=True)
        self.rig.run(100)
        # Gains 1, 0.75, 0.5 and 0.25 at half brightness, with a boost of up to 1.5 above half level. Every
        # second row runs backwards.
        row = [0.75, 0.5, 0.25, 0.125] * 4
        self.assertLight((row + row[::-1]) * 8)
        self.assertEqual([bl.tune()[name] for name in ("fall_ms", "make_up", "limit_ma")], [80, 0.25, 6000])
        self.assertEqual(self.events(), [])

    def test_the_remembered_brightness_and_a_raised_limit_of_0_3(self):
        self.power_on_with("0.3.0", "pico_msl3085", limit_ma=100)  # As it was at the save
        bl = self.bl = backlight.start()
        bl.set_levels([FULL] * 8)
        self.rig.run(2000)
        # The settings have brightness 0.75, and brightness.txt has the 0.5 that was set afterwards.
        self.assertLight([0.5, 0.375, 0.25, 0.125, 0.5, 0.5, 0.25, 0.25])
        self.assertEqual((bl.tune()["fall_ms"], bl.tune()["limit_ma"], self.events()), (60, 120, []))

    def test_a_limit_of_0_3_yields_to_a_board_file_that_was_changed_since(self):
        self.power_on_with("0.3.0", "pico_msl3085", limit_ma=90)
        bl = self.bl = backlight.start()
        self.assertEqual((bl.tune()["fall_ms"], bl.tune()["limit_ma"]), (60, 90))
