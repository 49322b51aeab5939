"""boot.py and main.py, and a second start."""

import os

from boot_case import BootCase, board_text
from panel import FULL, PARTS, each, small
from sender import CTRL_C, NATIVE, native, request

import backlight  # isort: skip
from backlight.dimming import dimmer  # isort: skip

EN = 14


class Boot(BootCase):
    @each(PARTS)
    def test_it_boots_dark_and_the_loop_outlives_serving(self, part):
        self.power_on(small(part))
        bl = self.boot()["bl"]
        self.assertEqual((self.rig.peak_duty(), self.rig.pin(EN)), (0, 1))
        bl.fill(FULL)
        self.rig.run(30)
        self.assertLight(1)

    @each(
        (
            ("curent_ma = 20\n", "Did you mean current_ma?"),
            ("current_ma = 500\n", "current_ma"),
            ("en = 4\n", "en"),
            ("rows = (\n", "SyntaxError"),
            ("rows = 1 / 0\n", "divide by zero"),
        )
    )
    def test_a_bad_board_file_leaves_en_low_and_the_reason(self, case):
        options = small("MSL3085")
        self.power_on(options, board_text(options) + case[0])
        names = self.boot()
        printed = self.printed()
        self.assertIn("did not start, and is dark", printed)
        self.assertIn(case[1], printed)
        self.assertEqual((names["bl"], self.rig.pin(EN), self.rig.peak_duty()), (None, 0, 0))
        self.assertTrue(callable(names["probe"]))

    def test_no_board_file_says_how_to_install_one(self):
        self.wire(small("MSL3085"))
        self.boot()
        self.assertIn("backlightctl deploy", self.printed())

    @each(PARTS)
    def test_one_silent_chip_fails_the_start_and_points_to_probe(self, part):
        self.power_on(small(part, start_level=FULL))
        self.inject.silence(1)
        self.assertEqual(self.boot()["bl"].state, "waiting")
        self.assertIn("probe()", self.printed())
        self.assertEqual((self.rig.pin(EN), self.rig.peak_duty()), (0, 0))

    def test_after_a_soft_reset_en_is_low_even_if_the_board_file_is_gone(self):
        self.power_on(small("MSL2166", start_level=FULL, supply_en=13))
        self.boot()
        self.assertEqual((self.rig.pin(EN), self.rig.pin(13)), (1, 1))
        os.remove("board.py")
        self.execute("boot.py")
        self.assertEqual((self.rig.pin(EN), self.rig.pin(13)), (0, 0))

    def test_after_a_second_start_the_first_bl_still_rules(self):
        self.power_on(small("MSL2166", start_level=FULL))
        first = self.boot()["bl"]
        backlight.start()
        first.fill(FULL // 4)
        self.rig.run(1000)
        self.assertLight(0.25)
        first.off()
        self.assertEqual(self.rig.pin(EN), 0)

    @each(PARTS)
    def test_a_panel_that_comes_late_lights_and_the_link_works_meanwhile(self, part):
        self.power_on(small(part, start_level=FULL, supply_en=13), eeprom_seed=1)
        rig, seen = self.rig, []
        for chip in (0, 1):
            self.inject.silence(chip)
        rig.console.send(native("S"), 2000)
        rig.at(7000, lambda: seen.append(rig.peak_duty()))
        rig.at(7000, self.inject.heal)
        rig.at(9000, lambda: seen.append(round(min(rig.zones()), 2)))
        self.boot(9100)
        (status,) = self.replies()
        self.assertEqual((status["state"], seen), ("waiting", [0, 1]))
        self.assertIn("link check failed", status["reason"])

    def test_ctrl_c_works_while_it_waits_and_an_off_is_not_forgotten(self):
        self.power_on(small("MSL3085", start_level=FULL))
        self.inject.silence(1)
        self.rig.console.send(request("P", b"\x80"), 1500)
        bl = self.boot(3000)["bl"]
        self.assertTrue(self.rig.now_ms < 3600)
        self.inject.heal()
        self.serve(3000)
        self.assertEqual((bl.state, self.rig.peak_duty()), ("off", 0))
        bl.on()
        self.assertLight(1)

    def test_a_failed_board_file_is_not_tried_again(self):
        self.power_on(small("MSL3085"), board_text(small("MSL3085", rows=0)))
        self.assertIsNone(self.boot()["bl"])


class SecondStart(BootCase):
    """backlight.start() at the prompt, when it fails."""

    def started(self, port="rp2", **changes):
        self.power_on(small("MSL2166", port, start_level=FULL, **changes))
        return self.boot(1000)["bl"]

    def fail_to_start(self):
        self.inject.silence(0)
        self.assertIsNone(backlight.start())
        self.inject.heal()

    def test_selftest_still_stops_the_bl_that_the_user_holds(self):
        bl = self.started()
        self.fail_to_start()
        bl.on()
        self.assertTrue(backlight.selftest())
        bl.on()
        self.assertLight(1)

    def test_the_data_port_answers_meanwhile_and_works_afterwards(self):
        bl = self.started(data_port=True)
        self.fail_to_start()
        self.rig.mcu.data.send(NATIVE.frame([9] * 32) + native("I") + native("S"))
        self.rig.run(1000)
        self.assertIn(b'"state":"off"', self.rig.mcu.data.output())
        self.assertIs(backlight.start(), bl)
        self.rig.mcu.data.send(NATIVE.frame([0] * 32))
        self.rig.run(1000)
        self.assertLight(0)

    def test_an_esp32s_watchdog_is_still_fed(self):
        self.started("esp32", watchdog_ms=500)
        self.fail_to_start()
        due_ns = self.rig.mcu.watchdog_due_ns
        self.rig.run(1000)
        self.assertTrue(self.rig.mcu.watchdog_due_ns > due_ns)

    def test_it_is_dark_when_it_says_so(self):
        self.started()
        os.remove("dark_pins.txt")
        os.mkdir("dark_pins.txt")  # It cannot be written, as on a full flash.
        try:
            self.assertIsNone(backlight.start())
        finally:
            os.rmdir("dark_pins.txt")
        self.assertIn("If the flash is full, remove some files", self.printed())
        self.assertEqual(self.rig.pin(EN), 0)

    @each(range(1, 98, 12))
    def test_a_ctrl_c_leaves_no_light_that_has_no_bl(self, ms):
        self.power_on(small("MSL2166", frame_hz=60, start_level=FULL))
        backlight._latest = None
        self.rig.console.send(CTRL_C, ms)
        with self.assertRaises(KeyboardInterrupt):
            backlight.start()
        self.rig.run(500)
        self.assertEqual(self.rig.pin(EN), 0)

    def test_it_works_after_one_that_had_no_memory_for_its_buffers(self):
        self.started()
        real, dimmer.Dimmer = dimmer.Dimmer, lambda *_: bytearray(1 << 40)
        try:
            self.assertIsNone(backlight.start())
        finally:
            dimmer.Dimmer = real
        self.bl = backlight.start()
        self.assertLight(1)
