"""The chip models turn registers and clocks into the light that the briefs describe."""

import unittest

from sim_bench import Bench


class LightCase(unittest.TestCase):
    def near(self, value, expected, delta=1e-4):
        self.assertAlmostEqual(value, expected, delta=delta)


class TwelveBitLight(LightCase):
    def test_factory_parts_are_dark_until_clocked_and_then_lit(self):
        for part in ("MSL3085", "MSL2162"):
            bench = Bench(part)
            self.assertEqual(bench.rig.peak_duty(), 0)
            light = bench.clocks().chip.light(0)
            self.near(light.duty, 512 / 4000)
            self.near(light.current_ma, 50)
            self.near(light.pwm_hz, 250, 0.01)

    def test_the_msl3085_has_eight_strings_in_level_order(self):
        bench = Bench("MSL3085").clocks()
        for zone, string in enumerate((0, 2, 4, 6, 9, 11, 12, 14)):
            bench.write_word(0x60 + 2 * string, 400 * zone)
        self.assertEqual([round(10 * duty) for duty in bench.rig.zones()], list(range(8)))
        self.assertRaises(ValueError, bench.chip.light, 1)

    def test_factory_internal_clocks_give_4115_counts(self):
        bench = Bench("MSL3085")
        bench.write(0x20, 0x01)
        bench.write(0x27, 0x01)
        bench.write_word(0x60, 4095)
        self.assertEqual(bench.read(0x34, 2), [0, 0])  # Not locked yet
        bench.rig.run(20)
        self.assertEqual(bench.read(0x34, 2), [4115 & 0xFF, 4115 >> 8])
        self.near(bench.chip.light(0).pwm_hz, 240, 0.05)
        self.near(bench.duty(), 4095 / 4115.4)
        bench.write(0x0F, 0)  # 16 MHz
        self.near(bench.chip.light(0).pwm_hz, 192, 0.05)

    def test_1080p60_gives_3937_and_a_half_counts(self):
        bench = Bench("MSL2162", sync="video")
        bench.write(0x2A, 3)
        bench.write(0x23, 13)
        self.near(512 / bench.duty(), 3937.5)
        bench.inject.video(50, 1350)
        self.near(512 / bench.duty(), 4725)

    def test_global_intensity_and_current_move_with_the_part(self):
        bench = Bench("MSL2162").clocks()
        bench.write(0x2D, 0xC9, 0x01, 63, 0, 255)
        self.near(bench.duty(), 128 / 4000)
        self.near(bench.chip.light(0).current_ma, 100)
        bench = Bench("MSL2166").clocks()
        bench.write_word(0x30, 1023)
        bench.write_word(0x34, 255)
        self.near(bench.duty(), 128 / 4000)
        self.near(bench.chip.light(0).current_ma, 25)
        bench.write(0x2D, 0x49)  # Without GINT+1
        self.near(bench.duty(), 127 / 4000)

    def test_a_delayed_pulse_is_cut_unless_it_may_wrap(self):
        bench = Bench("MSL2162").clocks()
        bench.write_word(0x40, 3000)
        bench.write_word(0x60, 2000)
        self.near(bench.duty(), 0.25)
        bench.write(0x2D, 0x99)
        self.near(bench.duty(), 0.5)
        self.near(bench.chip.light(0).phase, 0.75)

    def test_a_delay_beyond_the_period_needs_its_own_bits(self):
        bench = Bench("MSL2162").clocks()
        bench.write_word(0x40, 4040)
        self.assertEqual(bench.duty(), 0)
        bench.write(0x2E, 0x07)
        self.near(bench.duty(), 0.128)

    def test_the_four_pwm_modes_place_the_pulse(self):
        bench = Bench("MSL2164").clocks()
        bench.write(0x2D, 0xD9, 0x07)
        bench.write_word(0x30, 4095)
        bench.write_word(0x40, 1000)
        bench.write_word(0x60, 400)
        for mode, start in enumerate((0.25, 0.2, 0.15, 0.65)):
            bench.write(0x3B, mode)
            self.near(bench.chip.light(0).phase, start)
            self.near(bench.duty(), 0.1)

    def test_the_alternate_bank_by_register_and_by_pin(self):
        bench = Bench("MSL3085").clocks()
        bench.write_word(0xA0, 2000)
        bench.write(0x2D, 0xB9)
        self.near(bench.duty(), 0.5)
        bench.write(0x2D, 0x99, 0x0F)
        self.near(bench.duty(), 0.128)
        bench.inject.pwm_input(1)
        self.near(bench.duty(), 0.5)

    def test_direct_pwm_needs_no_clocks_and_gating_does(self):
        bench = Bench("MSL2162")
        bench.inject.pwm_input(0.3, 2000)
        bench.write(0x2D, 0x03)
        self.assertEqual(tuple(bench.chip.light(4)), (0.3, 0.25, 50, 2000))
        bench.clocks().write(0x2D, 0x05)
        self.near(bench.duty(), 0.3 * 0.128)

    def test_a_lit_string_sticks_on_when_its_clock_stops(self):
        bench = Bench("MSL2162").clocks()
        bench.write_word(0x62, 0)
        bench.inject.stop_gsc()
        bench.write_word(0x60, 0)
        self.assertEqual(bench.rig.zones()[:3], [1, 0, 1])
        bench.write(0x00, 0, 0)
        self.assertEqual(max(bench.rig.zones()), 0)

    def test_the_peak_remembers_a_flash(self):
        bench = Bench("MSL2162").clocks()
        bench.write_word(0x60, 4095)
        bench.write(0x02, 0x80)  # Sleep
        self.assertEqual((bench.rig.peak_duty(), bench.rig.peak_duty()), (1, 0))
        self.assertEqual((bench.rig.peak_current_ma(), bench.rig.peak_current_ma()), (50, 0))

    def test_luminance_spreads_as_far_as_asked(self):
        bench = Bench("MSL2162", chips=4).clocks()
        relative = [value / (0.128 * 50) for value in bench.rig.luminance(0.15)]
        self.assertTrue(0.849 < min(relative) < 0.88 and 1.12 < max(relative) < 1.151)


class Msl3162Light(LightCase):
    def awake(self, **options):
        bench = Bench("MSL3162", **options).clocks(1000, 1_024_000)
        bench.write(0x20, 0xC1)
        bench.write(0x2B, 63)
        bench.write(0x02, 0x37)
        return bench

    def test_it_wakes_asleep(self):
        self.assertEqual(Bench("MSL3162").clocks().rig.peak_duty(), 0)

    def test_level_0_is_a_256th_and_only_the_enable_is_black(self):
        bench = self.awake()
        self.near(bench.duty(), 1 / 256)
        bench.write(0x50, 127)
        self.near(bench.duty(), 0.5, 1e-3)
        bench.write(0x00, 0xFE)
        self.assertEqual(bench.duty(), 0)

    def test_gint_keeps_8_bits_down_to_a_quarter(self):
        bench = self.awake()
        bench.write(0x50, *range(16))
        for gint, distinct in ((15, 16), (7, 9)):
            bench.write(0x2B, gint)
            self.assertEqual(len(set(bench.rig.zones())), distinct)

    def test_the_briefs_currents(self):
        for kohm, code, expected in ((34.8, 0x3F, 58.9), (34.8, 0x20, 30), (20.5, 0x3F, 100)):
            bench = self.awake(iled_kohm=kohm)
            bench.write(0x33, code)
            self.near(bench.chip.light(3).current_ma, expected, 0.1)

    def test_phase_gating_and_derating(self):
        bench = self.awake()
        bench.write(0x40, 64)
        bench.write(0x50, 127)
        self.near(bench.chip.light(0).phase, 0.25, 1e-3)
        bench.inject.pwm_input(0.5)
        bench.write(0x21, 0x04)
        self.near(bench.duty(), 0.25, 1e-3)
        bench.write(0x20, 0xD1, 0x00, 68, 60, 8)
        self.near(bench.duty(), 0.375, 1e-3)

    def test_internal_clocks_stay_inside_the_chip(self):
        bench = Bench("MSL3162", chips=2)
        for chip in (0, 1):
            bench.write(0x20, 0xC1, chip=chip)
            bench.write(0x1A, 19, 0, 0xFF, 0x09, chip=chip)  # 1 MHz, and 1024 cycles of it
            bench.write(0x02, 0x37, chip=chip)
        bench.write(0x21, 0x03)
        self.assertEqual(bench.rig.zones()[::16], [1 / 1024, 0])

    def test_serpentine_and_rgb_wiring(self):
        bench = self.awake(columns=2, rows=2, rgb=True, zone_map="serpentine")
        bench.write(0x50, *range(16))
        strings = [round(256 * duty) - 1 for duty in bench.rig.zones()]
        self.assertEqual(strings, [0, 1, 2, 3, 4, 5, 9, 10, 11, 6, 7, 8])


class Supplies(LightCase):
    def calibrated(self, part="MSL2162", **options):
        bench = Bench(part, dividers={1: (11_760, 817, 2.5)}, **options).clocks()
        bench.rig.run(150)
        return bench

    def test_the_briefs_divider_spans_35_5_to_38_5_volts(self):
        bench = self.calibrated(string_v=30)
        self.assertEqual(bench.read(0x13, 4), [255, 0, 0, 0x04])
        self.near(bench.rig.supply_volts(1), 35.5, 0.03)
        bench.write(0x12, 0)
        self.near(bench.rig.supply_volts(1), 38.5, 0.03)

    def test_a_chain_of_eight_gives_221_4_microamps(self):
        self.near(self.calibrated(string_v=30, chips=8, chained=[1]).rig.supply_ua(1), 221.4, 0.05)

    def test_an_open_string_raises_the_supply_until_it_is_unassigned(self):
        bench = self.calibrated(string_v=37, chips=2, chained=[1])
        self.near(bench.rig.supply_volts(1), 37, 0.05)
        bench.inject.open_string(1, 3)
        bench.write(0x00, 0xF7, chip=1)
        bench.rig.run(2000)
        self.near(bench.rig.supply_volts(1), 38.5, 0.03)
        bench.write(0x47, 0, chip=1)
        bench.rig.run(2000)
        self.near(bench.rig.supply_volts(1), 37, 0.05)

    def test_a_calibration_with_no_load_starves_the_strings_that_light_later(self):
        bench = Bench("MSL2162", dividers={1: (11_760, 817, 2.5)}, string_v=37)
        bench.rig.run(150)
        self.near(bench.rig.supply_volts(1), 35.5, 0.03)
        bench.clocks()
        self.near(bench.rig.supply_volts(1), 37, 0.05)
        self.near(bench.rig.starved_ms(), 4 * 1.5 / 0.01176, 10)  # 4 ms for each microamp

    def test_a_calibration_while_the_supply_rises_saves_nothing(self):
        bench = Bench("MSL2162", supply_en=13).clocks()
        bench.inject.led_supply(True)
        bench.rig.run(150)
        self.assertEqual(bench.rig.supply_ua(1), 0)

    def test_calibration_flashes_only_away_from_the_defaults(self):
        for control, peak in ((0x1A, 0.128), (0x12, 1), (0x1E, 1)):
            bench = self.calibrated("MSL3085")
            bench.write(0x11, control, 0)
            bench.write(0x12, 1)
            self.assertEqual(bench.read(0x16)[0] & 1, 1)
            bench.rig.run(1500)
            self.near(bench.rig.peak_duty(), peak)
            self.near(bench.duty(), 0.128)
