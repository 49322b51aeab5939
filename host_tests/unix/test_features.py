"""The features of the briefs, each seen in the light or in the chips."""

from panel import FULL, PARTS, TWELVE_BIT, PanelCase, each, shipped, small


class FeatureCase(PanelCase):
    def lights(self):
        return [self.rig.chips[chip].light(string) for chip, string in self.rig.panel.wiring]

    def assertPhases(self, wanted):
        for light, phase in zip(self.lights(), wanted):  # noqa: B905
            self.assertAlmostEqual((light.phase - phase + 0.5) % 1, 0.5, delta=0.005)


class Current(FeatureCase):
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


class Intensity(FeatureCase):
    @each(PARTS)
    def test_it_scales_all_zones(self, part):
        rig, bl = self.start(small(part), FULL)
        self.assertEqual(rig.zones()[0], 1)  # Only GINT + 1 gets there.
        bl.configure(intensity=0.25)
        self.assertLight(0.25)

    def test_the_msl3162_keeps_its_zone_steps_at_low_brightness(self):
        rig, bl = self.start(small("MSL3162", chips=16, rows=16, pwm_hz=960))
        bl.set_levels([257 * level for level in range(256)])
        for brightness, steps in ((1, 256), (0.5, 256), (0.25, 256), (0.1, 102)):
            bl.brightness = brightness
            rig.run(30)
            self.assertTrue(len(set(rig.zones())) >= steps * 0.97, (brightness, len(set(rig.zones()))))
            self.assertEqual(rig.zones()[0], 0)
            self.assertAlmostEqual(rig.zones()[-1], brightness, delta=0.003)

    def test_a_change_of_brightness_does_not_flash_the_msl3162(self):
        rig, bl = self.start(small("MSL3162"), FULL // 4)
        for brightness in (0.2, 1, 0.5, 0.3, 1, 0):
            before = max(rig.zones())
            rig.peak_duty()
            bl.brightness = brightness
            rig.run(30)
            self.assertTrue(rig.peak_duty() <= max(before, brightness / 4) + 0.005)
        self.assertLight(0)


class Phases(FeatureCase):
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


class SyncSources(FeatureCase):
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
            self.assertEqual(set(self.events()), {("chip silent", "offline")})
            self.inject.heal()
            rig.run(2000)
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


class AlternateBank(FeatureCase):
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


class SenseResistors(FeatureCase):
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


class Optimizers(FeatureCase):
    def test_a_chain_is_shown_in_volts(self):
        rig, bl = self.start(shipped("pico_msl2166"), 30000)
        rig.run(500)
        (supply,) = bl.supplies()
        self.assertAlmostEqual(supply["volts"], rig.supply_volts(1), delta=0.02)
        self.assertAlmostEqual(supply["volts"], 37.0, delta=0.3)
        self.assertEqual((supply["chip"], supply["state"]), (None, "regulating"))

    def test_strings_go_to_their_supplies(self):
        rig, bl = self.start(shipped("esp32_msl2164"), 30000)
        rig.run(200)
        self.assertEqual([rig.chips[0].supply_of(n) for n in range(16)], [1] * 6 + [2] * 5 + [3] * 5)
        self.assertEqual([supply["dac"] for supply in bl.supplies()], rig.chips[0].optimizer.dacs)

    @each(PARTS)
    def test_recalibration_does_not_flash(self, part):
        rig, bl = self.start(small(part), 6554)
        bl.recalibrate()
        rig.run(50)
        self.assertEqual({supply["state"] for supply in bl.supplies()}, {"calibrating"})
        rig.run(2300)
        self.assertTrue(all(supply["dac"] for supply in bl.supplies()))
        self.assertTrue(rig.peak_duty() < 0.11)

    def test_the_msl3162_is_told_the_temperature_for_its_own_derating(self):
        rig, _ = self.start(small("MSL3162", temperature=lambda: 50, chip_derating=(40, 4)), FULL)
        self.assertEqual(rig.chips[1].registers[0x22:0x25], bytes((50, 40, 4)))
        self.assertLight(1 - 40 / 256)
