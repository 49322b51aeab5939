"""Each string's current."""

from panel import FULL, PARTS, TWELVE_BIT, PanelCase, each, shipped, small


class Current(PanelCase):
    @each(PARTS)
    def test_it_is_within_a_step_below_the_request(self, part):
        _, bl = self.start(small(part), FULL)
        step = 100 / {"MSL3162": 63, "MSL2164": 1024, "MSL2166": 1024}.get(part, 256)
        for ma in (2, 33.3, 100):
            bl.configure(current_ma=ma)
            self.assertTrue(all(ma - step < light.current_ma <= ma + 1e-6 for light in self.lights()))
        self.assertRefused("100.0 mA", bl.configure, current_ma=120)
        self.assertAlmostEqual(self.lights()[0].current_ma, 100)

    def test_the_worked_msl3162_value_and_a_current_for_each_string(self):
        currents = [30] + [10] * 31
        rig, _ = self.start(small("MSL3162", iled_kohm=34.8, current_ma=currents), FULL)
        self.assertEqual(rig.chips[0].registers[0x30:0x32], b"\x20\x0a")

    @each(TWELVE_BIT)
    def test_fold_back_and_the_short_circuit_delay(self, part):
        rig, _ = self.start(small(part, foldback=True, short_delay_us=64), FULL)
        self.assertEqual(rig.chips[0].registers[0x02], 0x0B)

    def test_an_rgb_zone_follows_its_white_point_and_currents(self):
        _, bl = self.start(shipped("esp32_msl3162_rgb"), FULL)
        self.assertLight([1, 0.82, 0.64] * 15)
        self.assertEqual([round(light.current_ma) for light in self.lights()[:3]], [39, 30, 30])
        bl.configure(white_point=(0.5, 1, 1))
        self.assertLight([0.5, 1, 1] * 15)

    def test_the_limit_and_the_status_count_each_strings_own_current(self):
        rig, bl = self.start(
            small("MSL2166", rgb=True, columns=5, sense_ohm=(5, 10, 20), current_ma=40), FULL
        )
        self.assertEqual([round(light.current_ma) for light in self.lights()[:3]], [40, 20, 10])
        for levels, limit_ma, wanted_ma in (
            ([FULL] * 3, None, 700),
            ([0, 0, FULL], 200, 100),
            ([FULL, 0, 0], 200, 200),
        ):
            bl.tune(limit_ma=limit_ma)
            bl.set_levels(levels * 10)
            rig.run(30)
            drawn_ma = sum(light.duty * light.current_ma for light in self.lights())
            self.assertTrue(0.98 * wanted_ma < drawn_ma <= wanted_ma, drawn_ma)
            bl.status()
            said_ma = int(self.printed().split("about ")[1].split()[0])
            self.assertAlmostEqual(said_ma, drawn_ma, delta=0.02 * drawn_ma)
