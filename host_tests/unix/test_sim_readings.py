"""The models under each second reading of the briefs, and the wiring that a board file can describe."""

import math
import unittest

from sim_bench import Bench


def word(bench, register):
    low, high = bench.read(register, 2)
    return low | high << 8


def msl3162(*readings):
    bench = Bench("MSL3162", rig={"readings": readings}).clocks(1000, 1_024_000)
    bench.write(0x02, 0x35)
    bench.write(0x20, 0xCD)
    bench.write(0x27, 0x80, 0x03, 0, 1, 0x3F)
    bench.write(0x50, 63)
    return bench


class Readings(unittest.TestCase):
    def test_a_live_counter_runs_through_the_period_and_on_without_phi(self):
        bench = Bench("MSL2162", rig={"readings": ["live_counter"]}).clocks()
        for ms, count in ((21, 1000), (2, 3000), (3, 2000)):
            bench.rig.run(ms)
            self.assertAlmostEqual(word(bench, 0x34), count, delta=100)
        bench.inject.stop_phi()
        bench.rig.run(10)
        self.assertEqual(word(bench, 0x34), 0x1FFF)

    def test_a_minimum_may_miss_a_lost_phi(self):
        for readings, duty, fltb in (((), 0, 0), (("minimum_misses_lost_phi",), 1, 1)):
            bench = msl3162(*readings)
            self.assertAlmostEqual(bench.duty(), 0.25, delta=0.001)
            bench.inject.cut("phi")
            self.assertEqual((bench.duty(), bench.fltb()), (duty, fltb))

    def test_a_sync_loss_may_be_silent(self):
        for readings, fltb in (((), 0), (("silent_sync_loss",), 1)):
            bench = msl3162(*readings)
            bench.inject.cut("gsc")
            self.assertEqual((bench.duty(), bench.fltb(), bench.read(0x03)), (0, fltb, [1 - fltb]))

    def test_the_pwm_pin_may_replace_gint(self):
        for readings, duty in (((), 1 / 32), (("pwm_replaces_gint",), 1 / 8)):
            bench = msl3162(*readings)
            bench.inject.pwm_input(0.5)
            bench.write(0x21, 0x04)
            bench.write(0x2B, 15)
            self.assertAlmostEqual(bench.duty(), duty, delta=0.001)

    def test_an_unknown_reading_is_refused(self):
        self.assertRaises(ValueError, Bench, "MSL2162", {"readings": ["live"]})

    def test_a_multiplier_that_cannot_lock_says_so_and_stretches_the_pulses(self):
        for part, pwmstatus in (("MSL3085", 0x32), ("MSL2166", 0x36)):
            bench = Bench(part).clocks()
            bench.rig.run(20)
            before = bench.duty()
            self.assertEqual(bench.read(pwmstatus), [0])
            bench.inject.unlock_multiplier(0, "gsc")
            self.assertEqual((bench.read(pwmstatus), bench.duty()), ([0x04], 4 * before))


class Gating(unittest.TestCase):
    def gated(self, gate_hz):
        """Pulses of an eighth of the period, at 480 Hz."""
        bench = Bench("MSL2162").clocks(480, 480 * 1024)
        bench.write(0x2D, 0x9D)
        bench.inject.pwm_input(0.5, gate_hz)
        return bench

    def test_the_beat_is_that_of_the_two_waves_multiplied_in_time(self):
        bench, steps = self.gated(200), 4800  # In 25 ms, after which both waves repeat
        hz, depth = bench.rig.flicker()
        lit = [at for at in range(steps) if at % 400 < 50 and at % 960 < 480]
        wave = [sum(part(2 * math.pi * at / steps) for at in lit) for part in (math.cos, math.sin)]
        sampled = 2 * math.sqrt(wave[0] ** 2 + wave[1] ** 2) / len(lit)
        self.assertEqual(hz, 40)
        self.assertTrue(0.2 < sampled <= depth < 0.5, (sampled, depth))

    def test_a_gate_that_is_fully_open_does_not_beat(self):
        bench = self.gated(200)
        bench.inject.pwm_input(1)
        self.assertEqual(bench.rig.flicker().depth, 0)


class Wiring(unittest.TestCase):
    def test_each_string_has_its_own_sense_resistor(self):
        for options, wanted in (
            (dict(sense_ohm=[5, 10] * 8), [50, 25, 50]),
            (dict(sense_ohm=[[2.5] + [5] * 15]), [100, 50, 50]),
            (dict(sense_ohm=(10, 5, 2.5), rgb=True, columns=5), [25, 50, 100]),
        ):
            chip = Bench("MSL2162", **options).chip
            self.assertEqual([chip.light(string).current_ma for string in range(3)], wanted)

    def test_maps_by_columns_and_with_fewer_strings_a_chip(self):
        for zone_map, wanted in (
            ("columns", [(0, 0), (0, 2), (1, 0), (0, 1), (0, 3), (1, 1)]),
            ("serpentine_columns", [(0, 0), (0, 3), (1, 0), (0, 1), (0, 2), (1, 1)]),
        ):
            bench = Bench("MSL2162", chips=2, columns=3, zone_map=zone_map, strings_per_chip=4)
            self.assertEqual(bench.rig.panel.wiring, wanted)

    def test_an_empty_zone_is_dark(self):
        rig = Bench("MSL2162", columns=2, zone_map=[[None, (0, 5)]]).clocks().rig
        self.assertEqual(
            [[value > 0 for value in row] for row in (rig.zones(), rig.luminance())], [[0, 1]] * 2
        )
