"""A restart lights nothing that was dark, and loses nothing that was set."""

from panel import FULL, PARTS, PanelCase, each, small

EN = 14


class Restart(PanelCase):
    def restart(self):
        self.rig.peak_duty()
        self.bl.configure(pwm_hz=960)
        self.rig.run(100)

    @each(PARTS)
    def test_a_panel_that_is_asleep_or_off_stays_dark_and_usable(self, part):
        for darken, light in (("sleep", "wake"), ("off", "on")):
            rig, bl = self.start(small(part), FULL)
            getattr(bl, darken)()
            self.restart()
            self.assertEqual(rig.peak_duty(), 0)
            bl.fill(FULL // 4)
            getattr(bl, light)()
            self.assertLight(0.25)

    @each(({}, dict(pwm_input="bank", pwm=12)))
    def test_the_alternate_bank_stays_selected(self, options):
        rig, bl = self.start(small("MSL2166", **options), FULL)
        bl.set_alternate([FULL // 4] * 32, intensity=0.5)
        bl.select_bank(1)
        rig.peak_duty()
        self.restart()
        self.assertLight(0.125)
        self.assertTrue(rig.peak_duty() < 0.126)

    def test_a_latched_string_stays_off_in_its_new_zone(self):
        rig, bl = self.start(small("MSL2166", make_up=0), FULL)
        self.inject.short_string(1, 0)
        rig.run(12_000)
        self.inject.heal()
        bl.configure(zone_map="serpentine")
        rig.run(9000)
        self.assertLight([1] * 16 + [0] + [1] * 15)
        bl.clear_faults()
        rig.run(100)
        self.assertLight(1)

    def test_the_cut_off_keeps_its_hysteresis(self):
        rig, _ = self.start(small("MSL2166", ntc=26), FULL)
        for celsius in (90, 83):
            self.inject.temperature(celsius)
            rig.run(300)
        self.restart()
        self.assertEqual((rig.peak_duty(), rig.pin(EN)), (0, 0))
        self.inject.temperature(25)
        rig.run(3000)
        self.assertLight(1)

    def test_options_that_do_not_start_are_taken_back(self):
        rig, bl = self.start(small("MSL3085", pwm_hz=480), FULL)
        self.inject.silence(0)
        rig.at(500, self.inject.heal)
        self.assertRefused("link check failed", bl.configure, pwm_hz=960, frame_hz=240)
        rig.run(1200)
        self.assertLight(1)
        self.assertAlmostEqual(rig.chips[0].light(0).pwm_hz, 480, delta=1)

    def test_on_lights_the_panel_after_a_ctrl_c_between_the_stop_and_the_start(self):
        _, bl = self.start(small("MSL2166"), FULL)

        def interrupted():
            del bl._interlock.start
            raise KeyboardInterrupt

        bl._interlock.start = interrupted
        try:
            bl.configure(pwm_hz=960)
        except KeyboardInterrupt:
            pass
        self.assertLight(0)
        bl.on()
        self.assertLight(1)

    def test_a_callback_cannot_restart_and_the_light_stays(self):
        rig, bl = self.start(small("MSL2166", make_up=0), FULL)
        bl.on_fault(lambda event: bl.configure(pwm_hz=960))
        self.inject.short_string(0, 0)
        rig.run(100)
        self.assertIn("handler cannot start or restart", bl.faults()[-1].detail)
        self.assertLight([0] + [1] * 31)

    def test_a_callback_can_switch_off_during_the_start(self):
        rig, bl = self.wire(small("MSL2166", start_level=FULL))
        bl.on_fault(lambda event: bl.off())
        self.inject.no_phi_irq()
        bl.start()
        rig.run(500)
        self.assertEqual((rig.peak_duty(), rig.pin(EN)), (0, 0))
