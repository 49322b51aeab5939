"""What must come right with nobody at the prompt."""

import json
import os

from panel import FULL, PARTS, each, shipped, small
from sender import native, request
from test_start import CTRL_C, BootCase, board_text

import backlight  # isort: skip
from backlight.commission import settings  # isort: skip


def brighter(sign, amount):
    return request("B", bytes(0x80 | byte for byte in (ord(sign), amount >> 7, amount & 0x7F)))


class Unattended(BootCase):
    def reboot(self, options, **rig):
        self.power_on(options, **rig)
        self.bl = backlight.start()
        self.rig.run(50)
        return self.rig, self.bl

    def serve(self, ms):
        self.rig.console.send(CTRL_C, ms)
        self.bl.serve("native")

    def replies(self):
        return [json.loads(line[5:]) for line in self.printed().split("\n") if line.startswith("\x1e")]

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

    def test_clear_gives_a_latched_string_a_new_start(self):
        rig, _ = self.reboot(small("MSL2166", start_level=FULL, frame_hz=50))
        self.inject.open_string(0, 0)
        rig.at(12_000, self.inject.heal)
        rig.console.send(request("C"), 12_100)
        self.serve(12_500)
        self.assertEqual((self.events(), self.replies()[0]["state"]), ([], "on"))
        self.assertLight(1)

    @each([(), ("live_counter", "phimax_is_minimum")])
    def test_59_94_hz_does_not_blink(self, readings):
        rig, _ = self.start(shipped("pico_msl2162"), FULL // 2, readings=readings)
        rig.run(1000)
        for hz in (59.94, 60):
            self.inject.video(hz)
            for _ in range(200):
                rig.run(10)
                self.assertLight(0.5, within=0.003)

    def test_a_variable_refresh_rate_is_named(self):
        rig, bl = self.start(shipped("pico_msl2162"), FULL // 2)
        for step in range(80):
            hz = 48 + step * 7 % 12
            self.inject.video(hz, 67_500 // hz)
            rig.run(70)
        (event,) = [event for event in bl.faults() if event.kind == "variable refresh rate"]
        self.assertIn('sync = "mcu"', event.detail)

    # Brightness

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

    @each(("rp2", "esp32"))
    def test_after_a_watchdog_reset_no_zone_is_brighter(self, port):
        idle = dict(idle="fade", idle_level=FULL, idle_ms=500)
        rig, bl = self.reboot(small("MSL2166", port, watchdog_ms=500, start_level=FULL, **idle))
        bl.configure(current_ma=10)
        bl.set_levels([FULL // 2, FULL] * 16)
        before = []
        rig.console.send(brighter("=", 1000), 100)
        rig.at(200, lambda: before.extend(rig.luminance()))
        frames = bl._sequencer._frames
        rig.at(200, lambda: setattr(frames._callback, "_work", frames._only_count_edge))
        rig.at(900, lambda: before.append(bytes(rig.mcu.lasting_memory)))
        rig.at(901, lambda: setattr(rig.cpu, "interrupt_pending", True))
        bl.serve()
        self.assertEqual(rig.watchdog_bites, 1)
        self.power_on(bl.board.options)
        self.rig.mcu.lasting_memory = bytearray(before.pop())
        self.bl = backlight.start()
        self.serve(3000)
        self.assertFalse("brightness.txt" in os.listdir())
        self.assertTrue(all(0 < now <= 1.03 * before[at] for at, now in enumerate(self.rig.luminance())))
        self.assertEqual(self.events(), [("watchdog reset", "restarted")])

    # Limits

    def total_ma(self):
        return sum(self.rig.luminance(spread=0))

    @each((1500, None))
    def test_a_board_file_that_was_lowered_after_a_save_wins(self, saved):
        options = small("MSL2166", current_ma=60, start_level=FULL, limit_ma=1000)
        _, bl = self.reboot(options)
        bl.tune(limit_ma=saved, floor=0.1)
        bl.save()
        self.reboot(options)
        self.assertTrue(self.total_ma() > 1490 and self.events() == [])
        _, bl = self.reboot(dict(options, limit_ma=400))
        self.assertTrue(390 < self.total_ma() <= 400)
        self.assertEqual((self.events(), bl.tune()["floor"]), ([("saved limit is higher", "not used")], 0.1))
        self.setUp()

    def test_an_earlier_releases_higher_limit_is_kept_and_named(self):
        options = small("MSL2166", current_ma=60, start_level=FULL, limit_ma=400)
        identity = dict(name="board", part="MSL2166", chips=2, columns=16, rows=2, colours=1)
        with open("settings.json", "w") as file:
            json.dump(
                dict(format=1, board=identity, options={"limit_ma": 1500}, gains=[1] * 32, addresses=[]), file
            )
        self.reboot(options)
        self.assertTrue(self.total_ma() > 1490)
        self.assertEqual(self.events(), [("saved limit is higher", "kept")])
        self.assertIn("limit_ma=1500 is above the board file's 400", self.printed())

    @each((("MSL3162", {"GINT": 63}), ("MSL3085", {"GINT": 255}), ("MSL2166", {"ISTR": 1023, "GSCDIV": 3})))
    def test_registers_cannot_pass_the_limit(self, case):
        options = small(case[0], registers=case[1], intensity=0.5, limit_ma=100, start_level=FULL)
        rig, bl = self.reboot(options)
        bl.configure(phase="none")
        rig.run(1000)
        self.assertTrue(90 < self.total_ma() <= 100 and rig.peak_current_ma() <= 20)
        self.assertTrue(rig.peak_duty() < 0.35)

    def test_the_board_cannot_be_assigned_to(self):
        _, bl = self.reboot(small("MSL2166"))
        with self.assertRaises(AttributeError):
            bl.board.limit_ma = 50
        self.assertIsNone(bl.tune()["limit_ma"])

    @each((MemoryError(), OSError(12)))
    def test_running_out_of_memory_is_not_called_damage(self, error):
        _, bl = self.reboot(small("MSL2166"))
        bl.save()

        class Failing:
            def load(_file):
                raise error

        settings.json = Failing
        try:
            with self.assertRaises(MemoryError):
                settings.load(bl.board)
        finally:
            settings.json = json

    # Supplies and dead strings

    @each(PARTS)
    def test_a_higher_current_starves_no_string(self, part):
        rig, bl = self.start(small(part), FULL // 2)
        rig.run(1500)
        trimmed = rig.supply_ua(1)
        bl.configure(current_ma=90)
        rig.run(1500)
        self.assertTrue(0 < rig.supply_ua(1) < trimmed)
        bl.write("ISTR0" if part == "MSL3162" else "ISTR", rig.chips[0].part.name == "MSL3162" and 63 or 255)
        rig.run(1500)
        self.assertEqual((rig.starved_ms(), self.events()), (0, []))

    def test_a_dead_string_can_be_left_out_of_the_map_and_is_made_up_for(self):
        options = small("MSL3085", chips=1, rows=2, columns=4)
        rig, bl = self.reboot(options)
        self.inject.open_string(0, 2)
        rig.console.send(b"\rd\r" + b"\r" * 6)
        bl.map_zones()
        self.assertIn("Left empty: 0,1.", self.printed())
        bl.fill(FULL // 2)
        rig.run(1000)
        self.assertLight([0.625, 0, 0.625, 0.5, 0.5, 0.625, 0.5, 0.5])
        self.assertEqual(self.events(), [])

    def test_a_failed_board_file_is_not_tried_again(self):
        self.power_on(small("MSL3085"), board_text(small("MSL3085", rows=0)))
        self.assertIsNone(self.boot()["bl"])
