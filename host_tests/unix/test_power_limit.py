"""The limit on the panel's total current, and which limit a board starts with."""

import json

from boot_case import BootCase
from panel import FULL, PARTS, PanelCase, each, small

from backlight.config import Board  # isort: skip  After panel, which installs the stand-in port


class PowerLimit(PanelCase):
    def watch_total_ma(self):
        """The panel's current after each byte that changes any chip's light."""
        totals, rig = [], self.rig

        def note(_chip):
            lights = [rig.chips[chip].light(string) for chip, string in rig.panel.wiring]
            totals.append(sum(light.duty * light.current_ma for light in lights))

        rig.panel.on_light = note
        return totals

    @each(("MSL2166", "MSL3162"))
    def test_it_holds_while_the_current_rises_and_while_it_falls(self, part):
        rig, bl = self.start(small(part, limit_ma=320), FULL)
        totals = self.watch_total_ma()
        for ma in (80, 20):
            bl.configure(current_ma=ma)
            rig.run(30)
        self.assertTrue(300 < max(totals) <= 320, max(totals))

    @each(PARTS)
    def test_it_holds_between_the_writes_of_a_moving_picture(self, part):
        rig, bl = self.start(small(part, chips=4, rows=4, limit_ma=300))
        half, totals = self.count // 2, self.watch_total_ma()
        for first, second in ((600, FULL), (FULL, 600), (0, FULL), (FULL, 0)):
            bl.set_levels([first] * half + [second] * half)
            rig.run(30)
        self.assertTrue(290 < max(totals) <= 300, max(totals))

    @each(("ISTR", "GINT", "GSCDIV", "PWM2", "STRINGEN0", "ACAL100"))
    def test_a_write_by_hand_cannot_pass_it(self, name):
        rig, bl = self.start(small("MSL2166", limit_ma=320), FULL)
        totals, registers = self.watch_total_ma(), bytes(rig.chips[0].registers)
        self.assertRefused((name, "Use "), bl.write, name, 1)
        self.assertEqual(bytes(rig.chips[0].registers), registers)
        rig.panel.on_light(None)
        self.assertTrue(300 < max(totals) <= 320, max(totals))

    @each(PARTS)
    def test_rounding_does_not_pass_it(self, part):
        rig, bl = self.start(small(part), FULL)
        for limit_ma in range(3, 40, 3):
            bl.tune(limit_ma=limit_ma)
            totals = self.watch_total_ma()
            rig.panel.on_light(None)
            rig.panel.on_light = None
            self.assertTrue(totals[-1] <= limit_ma, (limit_ma, totals[-1]))


class AtStart(BootCase):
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
    def test_registers_that_could_pass_the_limit_are_refused(self, case):
        self.assertRefused("is set by the firmware", Board, small(case[0], registers=case[1], limit_ma=100))

    def test_the_board_cannot_be_assigned_to(self):
        _, bl = self.reboot(small("MSL2166"))
        with self.assertRaises(AttributeError):
            bl.board.limit_ma = 50
        self.assertIsNone(bl.tune()["limit_ma"])
