"""The intensity and the master brightness, and how a board remembers its brightness."""

import os

from boot_case import BootCase
from panel import FULL, PARTS, PanelCase, each, small
from sender import request


def brighter(sign, amount):
    return request("B", bytes(0x80 | byte for byte in (ord(sign), amount >> 7, amount & 0x7F)))


class Intensity(PanelCase):
    @each(PARTS)
    def test_it_scales_all_zones(self, part):
        rig, bl = self.start(small(part), FULL)
        self.assertEqual(rig.zones()[0], 1)  # Only GINT + 1 gets there.
        bl.configure(intensity=0.25)
        self.assertLight(0.25)

    def test_the_msl3162_keeps_its_zone_steps_at_low_brightness(self):
        rig, bl = self.start(small("MSL3162", chips=16, rows=16, pwm_hz=960))
        bl.set_levels([257 * level for level in range(256)])
        for brightness, steps in ((1, 256), (0.5, 256), (0.25, 256), (0.1, 102)):
            bl.brightness = brightness
            rig.run(30)
            self.assertTrue(len(set(rig.zones())) >= steps * 0.97, (brightness, len(set(rig.zones()))))
            self.assertEqual(rig.zones()[0], 0)
            self.assertAlmostEqual(rig.zones()[-1], brightness, delta=0.003)

    def test_a_change_of_brightness_does_not_flash_the_msl3162(self):
        rig, bl = self.start(small("MSL3162"), FULL // 4)
        for brightness in (0.2, 1, 0.5, 0.3, 1, 0):
            before = max(rig.zones())
            rig.peak_duty()
            bl.brightness = brightness
            rig.run(30)
            self.assertTrue(rig.peak_duty() <= max(before, brightness / 4) + 0.005)
        self.assertLight(0)


class Remembered(BootCase):
    def test_the_brightness_outlasts_a_power_cut_unless_the_board_file_gives_a_new_one(self):
        options = small("MSL3085", start_level=FULL)
        rig, _ = self.reboot(options)
        rig.console.send(brighter("=", 3000), 100)
        self.serve(2500)
        self.reboot(options)
        self.assertAlmostEqual(self.rig.peak_duty(), 0.3, delta=0.001)
        self.bl.brightness = 0.6
        self.reboot(options)
        self.assertLight(0.6)
        self.reboot(dict(options, brightness=0.2))
        self.assertLight(0.2)

    @each((b"", b"nan 1.0", b"7 1.0", b"0.5", b"\xff\xfe", b"0,5 1"))
    def test_a_damaged_brightness_file_is_ignored(self, text):
        with open("brightness.txt", "wb") as file:
            file.write(text)
        self.reboot(small("MSL3085", start_level=FULL, brightness=1.0))
        self.assertLight(1)

    def test_a_slider_spares_the_flash(self):
        rig, _ = self.reboot(small("MSL3085", chips=1, rows=1, frame_hz=40, start_level=FULL))
        contents = set()

        def look():
            if "brightness.txt" in os.listdir():
                with open("brightness.txt") as file:
                    contents.add(file.read())

        for step in range(200):  # It rests for a while after every fifth step, for two minutes.
            ms = step * 20 + step // 5 * 2900
            rig.console.send(brighter("=", 5000 + step), ms)
            rig.at(ms, look)
        self.serve(185_000)
        self.assertTrue(5 <= len(contents) <= 7, contents)
        self.reboot(self.bl.board.options)
        self.assertEqual(self.bl.brightness, 0.5199)

    def test_a_knob_that_comes_to_rest_is_remembered_without_serving(self):
        rig, bl = self.reboot(small("MSL3085", start_level=FULL))
        for step in range(300):
            if bl.brightness > 0.1:
                bl.brightness = 1 - step / 128
            rig.run(20)
        self.assertEqual(self.reboot(bl.board.options)[1].brightness, 1 - 116 / 128)
