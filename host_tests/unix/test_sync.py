"""The sources of PHI and GSC, and the PWM pin."""

from panel import FULL, PARTS, TWELVE_BIT, PanelCase, each, shipped, small


class SyncSources(PanelCase):
    @each(PARTS)
    def test_the_video_is_measured_and_planned_again_when_it_changes(self, part):
        lines = 1125 if part == "MSL3162" else None
        options = small(part, sync="video", gsc=None, frame_hz=60, pwm_hz=60, video_lines=lines, supply_en=13)
        rig, bl = self.start(options)
        bl.set_levels([FULL, 32768] * (self.count // 2))
        for hz, lines in ((60, 1125), (50, 1125), (60, 750))[: 2 if part == "MSL3162" else 3]:
            self.inject.video(hz, lines)
            rig.run(2000)
            self.assertLight([1, 0.5] * (self.count // 2))
            self.assertAlmostEqual(self.lights()[0].pwm_hz, hz)

    def test_unplugged_or_too_fast_video_is_dark_until_good_video_returns(self):
        rig, _ = self.start(shipped("pico_msl2162"), 30000)
        for hz, event in ((0, ("sync lost", "dark")), (120, ("video out of range", "dark"))):
            self.inject.video(hz)
            rig.run(1500)
            self.assertLight(0)
            self.assertIn(event, self.events())
        self.inject.video(60)
        rig.run(1500)
        self.assertLight(30000 / FULL)

    @each(("rp2", "esp32"))
    def test_silent_chips_are_not_blamed_on_the_video(self, port):
        options = small("MSL3085", port, sync="video", gsc=None, frame_hz=60, pwm_hz=60)
        for silent_after_ms in (0, 150, 300):
            rig, bl = self.start(options, 30000)
            bl.sleep()
            for chip in range(len(rig.chips)):
                rig.at(silent_after_ms, lambda chip=chip: self.inject.silence(chip))
            bl.wake()
            rig.run(1000)
            self.assertEqual({kind for kind, _ in self.events()}, {"chip silent"})
            self.inject.heal()
            rig.run(3000)
            self.assertLight(30000 / FULL)
            self.tearDown()

    @each(PARTS)
    def test_a_sign_runs_on_the_chips_oscillator_at_its_trim(self, part):
        rig, _ = self.start(small(part, sync="internal", phi=None, gsc=None, oscillator_mhz=18), 32768)
        self.assertLight(0.5)
        self.assertEqual(rig.chips[0].registers[0x18 if part == "MSL3162" else 0x0F], 2)
        self.assertAlmostEqual(self.lights()[-1].pwm_hz, 480, delta=0.5)

    @each(TWELVE_BIT)
    def test_direct_pwm_shows_the_mean_with_spread_phases(self, part):
        rig, bl = self.start(small(part, sync="pwm", pwm=12, phi=None, gsc=None, pwm_hz=1000))
        bl.set_levels([FULL, 0] * (self.count // 2))
        rig.run(50)
        self.assertLight(0.5)
        self.assertEqual(len({light.phase for light in self.lights()}), self.count // 2)

    def test_under_another_devices_pwm_the_current_dims(self):
        rig, bl = self.start(small("MSL2166", sync="pwm", phi=None, gsc=None, limit_ma=320), FULL)
        self.inject.pwm_input(0.7)
        self.assertLight(0.7)
        self.assertTrue(9.5 < self.lights()[0].current_ma <= 10)
        bl.fill(0)
        rig.run(50)
        self.assertLight(0)

    @each(PARTS)
    def test_the_pwm_pin_gates_the_zones(self, part):
        _, bl = self.start(small(part, pwm_input="gate", pwm=12), 32768)
        self.assertLight(0.5)
        bl.configure(gate=0.5)
        self.assertLight(0.25)

    def test_polarities_detectors_and_the_i2c_timeout(self):
        for changes, bits in (
            ({}, (0x3F, 0x0C, 0x06)),
            (
                dict(phi_edge="falling", gsc_edge="falling", sync_detect=False, i2c_timeout=False),
                (0x07, 0, 0),
            ),
        ):
            rig, _ = self.start(small("MSL3085", **changes), FULL)
            self.assertEqual(tuple(rig.chips[0].registers[at] for at in (0x03, 0x20, 0x27)), bits)
            self.assertLight(1)

    def test_a_phimax_that_is_a_minimum_is_turned_off_and_reported(self):
        rig, bl = self.wire(small("MSL2166"))
        self.inject.phimax_is_minimum()
        bl.start()
        bl.fill(FULL)
        rig.run(50)
        self.assertLight(1)
        self.assertEqual(self.events(), [("PHIMAX trips on healthy clocks", "detector off")])

    def test_a_new_rate_restarts_with_the_same_picture(self):
        _, bl = self.start(small("MSL2164"), 32768)
        bl.configure(frame_hz=100, pwm_hz=1000)
        self.assertLight(0.5)
        self.assertAlmostEqual(self.lights()[0].pwm_hz, 1000, delta=1)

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
