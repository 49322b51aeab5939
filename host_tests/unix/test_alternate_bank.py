"""The second bank of levels of the 12-bit parts."""

from panel import FULL, TWELVE_BIT, PanelCase, each, small


class AlternateBank(PanelCase):
    @each([(part, by_pin) for part in TWELVE_BIT for by_pin in (False, True)])
    def test_it_has_its_own_levels_intensity_and_phases(self, case):
        part, by_pin = case
        rig, bl = self.start(small(part, **(dict(pwm_input="bank", pwm=12) if by_pin else {})), FULL)
        bl.set_alternate([32768] * self.count, intensity=0.5, phase_shift=0.25)
        self.assertLight(1)
        bl.select_bank(1)
        rig.run(700)
        self.assertLight(0.25)
        self.assertPhases([0.25])
        self.assertEqual(rig.chips[0].registers[0x2D] >> 5 & 1, not by_pin)  # ALTEN
        bl.select_bank(0)
        self.assertLight(1)

    def test_brightness_and_the_limit_cover_it(self):
        rig, bl = self.start(small("MSL2162", limit_ma=160))
        bl.set_alternate([FULL] * self.count)
        bl.select_bank(1)
        self.assertTrue(150 < sum(light.duty * light.current_ma for light in self.lights()) <= 160)
        bl.brightness = 0.1
        rig.run(30)
        self.assertLight(0.1)

    def test_the_msl3162_has_none(self):
        _, bl = self.start(small("MSL3162"))
        self.assertRefused("MSL2162, MSL2164, MSL2166, MSL3085", bl.set_alternate, [0] * 32)
