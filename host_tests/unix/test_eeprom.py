"""Saving the chips' power-up state."""

from panel import FULL, PARTS, PanelCase, each, small


class Eeprom(PanelCase):
    def writes(self):
        return sum(chip.eeprom_writes for chip in self.rig.chips)

    def power_up_alone(self):
        """As in a sign whose EN is tied high."""
        self.bl.stop()
        self.rig.panel.drive("en", 1)
        self.rig.run(200)

    @each([(part, seed) for part in PARTS for seed in (None, 5)])
    def test_it_saves_a_dark_state_and_only_what_differs(self, case):
        rig, bl = self.start(small(case[0], supply_en=13), 30000, eeprom_seed=case[1])
        self.assertEqual(self.writes(), 0)
        before = [bytes(chip.eeprom) for chip in rig.chips]
        written = bl.save_eeprom(confirm=True)
        changed = sum(before[chip.index][at] != chip.eeprom[at] for chip in rig.chips for at in range(256))
        self.assertEqual((written, self.writes()), (changed, changed))
        self.assertLight(30000 / FULL)
        self.assertEqual([chip.eeprom[:2] for chip in rig.chips], [b"\0\0"] * 2)
        self.assertEqual(bl.save_eeprom(confirm=True), 0)
        self.assertEqual(self.writes(), changed)

    @each(PARTS)
    def test_a_lit_sign_needs_no_controller(self, part):
        _, bl = self.start(small(part, sync="internal", phi=None, gsc=None))
        levels = [FULL * level // self.count for level in range(self.count)]
        bl.set_levels(levels)
        self.rig.run(50)
        bl.save_eeprom(confirm=True, lit=True)
        self.power_up_alone()
        self.assertLight([level / FULL for level in levels])

    def test_chips_that_wake_up_lit_are_darkened_at_once(self):
        options = small("MSL2162", sync="video", gsc=None, frame_hz=60)
        rig, bl = self.start(options)
        lit_ms = []
        for ms in range(1500):
            rig.at(ms + 0.5, lambda: any(rig.zones()) and lit_ms.append(1))
        bl.save_eeprom(confirm=True)
        self.assertTrue(len(lit_ms) <= 2, len(lit_ms))

    def test_it_refuses_without_confirmation_and_what_it_cannot_save(self):
        _, bl = self.start(small("MSL2162"), 30000)
        self.assertRefused("confirm=True", bl.save_eeprom)
        self.assertRefused("confirm=True", bl.save_eeprom, "no")
        self.assertRefused('sync="internal"', bl.save_eeprom, True, lit=True)
        self.assertRefused("True or False", bl.save_eeprom, True, lit="no")
        bl.set_alternate([0] * self.count)
        self.assertRefused("E2ADDR cannot reach", bl.save_eeprom, True)
        self.assertEqual(self.writes(), 0)

    @each((("eeprom_error", "E2ERR"), ("eeprom_hang", "timed out")))
    def test_a_failed_write_is_reported_and_the_light_returns(self, case):
        _, bl = self.start(small("MSL3085"), 30000)
        getattr(self.inject, case[0])(1)
        self.assertRefused(("chip 1", case[1]), bl.save_eeprom, True)
        self.assertLight(30000 / FULL)

    def test_a_write_that_did_not_last_is_found_by_cycling_en(self):
        rig, bl = self.start(small("MSL3162"))
        factory = bytes(rig.chips[0].eeprom)

        def forget():
            rig.chips[0].eeprom[:] = factory

        rig.panel.watchers.append(forget)
        self.assertRefused(("chip 0", "was not saved"), bl.save_eeprom, True)
