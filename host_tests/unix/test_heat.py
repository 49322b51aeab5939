"""Derating and the cut-off, by the temperature sensor."""

from panel import FULL, PARTS, PanelCase, each, small

HALF = 32768
EN = 14


class Heat(PanelCase):
    @each([(part, "rp2") for part in PARTS] + [("MSL2164", "esp32")])
    def test_it_derates_smoothly_cuts_off_and_returns_with_hysteresis(self, board):
        rig, bl = self.start(small(*board, ntc=26 if board[1] == "rp2" else 34), FULL)
        self.assertLight(1)
        self.inject.temperature(72.5)  # Half way from 60 to 85 C
        last = 1
        for _ in range(150):
            rig.run(10)
            self.assertTrue(-0.005 < last - rig.zones()[0] < 0.02)
            last = rig.zones()[0]
        self.assertLight(0.625, within=0.02)
        for celsius, en in ((86, 0), (77, 0), (73, 1)):
            self.inject.temperature(celsius)
            rig.run(300)
            self.assertEqual(rig.pin(bl.board.en), en)
        self.inject.temperature(25)
        rig.run(2500)
        self.assertLight(1)
        self.assertEqual(self.events(), [("too hot", "EN low"), ("too hot", "recovered")])

    @each(("open", "short"))
    def test_a_broken_ntc_counts_as_hot(self, how):
        rig, bl = self.start(small("MSL2166", ntc=26), HALF)
        self.inject.break_ntc(how)
        rig.run(300)
        bl.on()
        self.assertEqual((rig.pin(EN), self.events()), (0, [("temperature sensor broken", "EN low")]))

    @each((None, "hot", float("nan"), 1000, OSError("no sensor")))
    def test_a_callable_that_fails_counts_as_hot(self, reading):
        readings = [30]

        def sensor():
            if isinstance(readings[-1], Exception):
                raise readings[-1]
            return readings[-1]

        rig, _ = self.start(small("MSL3085", temperature=sensor), HALF)
        self.assertLight(0.5)
        readings.append(reading)
        rig.run(300)
        self.assertEqual((rig.pin(EN), self.events()), (0, [("temperature sensor broken", "EN low")]))

    def test_a_board_that_starts_hot_never_lights(self):
        rig, _ = self.start(small("MSL2166", temperature=lambda: 90, start_level=FULL), FULL)
        self.assertEqual((rig.peak_duty(), rig.pin(EN)), (0, 0))

    def test_cooling_does_not_switch_on_what_the_user_switched_off(self):
        rig, bl = self.start(small("MSL2166", ntc=26), HALF)
        self.inject.temperature(90)
        rig.run(300)
        bl.off()
        self.inject.temperature(25)
        rig.run(1000)
        self.assertEqual(rig.pin(EN), 0)

    def test_derating_and_the_limit_cover_the_alternate_bank(self):
        rig, bl = self.start(small("MSL2166", ntc=26))
        bl.set_alternate([FULL] * 32)
        bl.select_bank(1)
        self.inject.temperature(72.5)
        rig.run(2000)
        self.assertLight(0.625, within=0.02)
        bl.tune(limit_ma=160)
        self.assertLight(0.25, within=0.005)

    def test_derating_and_the_limit_cover_direct_pwm(self):
        rig, bl = self.start(small("MSL2166", ntc=26, sync="pwm", pwm=12, phi=None, gsc=None), FULL)
        self.inject.temperature(72.5)
        rig.run(2000)
        self.assertLight(0.625, within=0.02)
        bl.tune(limit_ma=160)
        self.assertLight(0.25, within=0.005)

    def test_a_board_that_starts_warm_is_derated_from_its_first_light(self):
        rig, bl = self.wire(small("MSL2166", ntc=26, derate_c=60, cutoff_c=90, start_level=FULL))
        self.inject.temperature(80)
        bl.start()
        bl.fill(FULL)
        rig.run(50)
        self.assertAlmostEqual(rig.peak_duty(), 0.5, delta=0.03)

    def test_on_does_not_raise_en_even_for_a_moment_while_it_is_too_hot(self):
        rig, bl = self.start(small("MSL2166", ntc=26), FULL)
        bl.off()
        self.inject.temperature(120)
        rig.run(300)
        seen = []
        rig.panel.watchers.append(lambda: seen.append(rig.panel.en))
        bl.on()
        self.assertEqual((bl.state, any(seen)), ("too hot", False))

    def test_the_msl3162_is_told_the_temperature_for_its_own_derating(self):
        rig, _ = self.start(small("MSL3162", temperature=lambda: 50, chip_derating=(40, 4)), FULL)
        self.assertEqual(rig.chips[1].registers[0x22:0x25], bytes((50, 40, 4)))
        self.assertLight(1 - 40 / 256)
