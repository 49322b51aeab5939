"""Where in the period each string's pulse lies."""

from panel import FULL, PARTS, PanelCase, each, small


class Phases(PanelCase):
    @each(PARTS)
    def test_spread_is_even_and_pulses_wrap(self, part):
        self.start(small(part), 60000)
        self.assertPhases([level / self.count for level in range(self.count)])
        self.assertLight(60000 / FULL)

    def test_each_supply_is_spread_by_itself(self):
        self.start(small("MSL2162", chips=1, columns=4, rows=1, supply_map=[1, 2] * 8), 1000)
        self.assertPhases([0, 0, 0.5, 0.5])

    @each(PARTS)
    def test_scanning_follows_the_rows(self, part):
        self.start(small(part, columns=2, rows=4, phase="scan", scan_offset=0.4, scan_duty=0.3), FULL)
        self.assertPhases([0.4, 0.4, 0.65, 0.65, 0.9, 0.9, 0.15, 0.15])
        self.assertLight(0.3)
        self.assertAlmostEqual(self.lights()[0].pwm_hz, 120, delta=0.1)

    @each([(part, mode) for part in ("MSL2164", "MSL2166") for mode in range(4)])
    def test_pwm_modes_place_the_pulse(self, case):
        name, lead = (("forward", 0), ("center", 0.125), ("reverse", 0.25), ("inverse", 0.25))[case[1]]
        rig, _ = self.start(small(case[0], columns=2, pwm_mode=name), FULL // 4)
        self.assertEqual(rig.chips[0].registers[0x3B], case[1])
        self.assertPhases([level / 4 - lead for level in range(4)])
        self.assertLight(0.25)
