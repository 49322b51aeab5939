"""Where a brief can be read two ways, a healthy board works and a cut clock is safe under each."""

from panel import FULL, TWELVE_BIT, PanelCase, each, shipped, small

import machine  # isort: skip
import time  # isort: skip
from backlight.commission import selftest  # isort: skip  After panel, which installs the stand-in port

LIVE, MINIMUM, MISSES = "live_counter", "phimax_is_minimum", "minimum_misses_lost_phi"
SILENT, REPLACES = "silent_sync_loss", "pwm_replaces_gint"
DIM = 3277  # 5%
CLOCK_MS = 100  # As docs/faults.md says

VIDEO = dict(sync="video", gsc=None, frame_hz=60, pwm_hz=120)
SYNCS = ({}, dict(VIDEO, video_lines=1125), dict(sync="internal", phi=None, gsc=None))


def combinations(*names):
    return [[name for bit, name in enumerate(names) if mask >> bit & 1] for mask in range(1 << len(names))]


OF_TWELVE_BIT = combinations(LIVE, MINIMUM, MISSES)
OF_MSL3162 = combinations(MISSES, SILENT, REPLACES)
SOURCES = [("MSL3162", sync, readings) for sync in SYNCS for readings in OF_MSL3162] + [
    (TWELVE_BIT[(turn + place) % 4], sync, readings)
    for place, sync in enumerate(SYNCS + (VIDEO,))
    for turn, readings in enumerate(OF_TWELVE_BIT)
]


class ReadingCase(PanelCase):
    def lit(self, options, readings, level=DIM):
        rig, bl = self.start(options, level, readings=readings)
        rig.run(300)
        return rig, bl

    def kinds(self):
        return {event.kind for event in self.bl.faults()}


class HealthyBoards(ReadingCase):
    @each(SOURCES)
    def test_it_lights_stays_lit_and_passes_the_self_test(self, case):
        part, sync, readings = case
        rig, bl = self.lit(small(part, columns=2, **sync), readings, FULL // 2)
        changes = []
        rig.panel.on_light = lambda chip: changes.append(chip.duties[0])
        rig.run(1000)
        self.assertLight(0.5, within=0.008)
        self.assertTrue(min(changes + [0.5]) > 0.49)
        self.assertFalse({"sync lost", "unexplained FLTB"} & self.kinds())
        bl.stop()
        self.assertTrue(selftest.run(bl.board), self.printed())

    @each(("pico_msl3085", "pico_msl2162", "esp32_msl2164", "esp32_msl3162_rgb"))
    def test_a_shipped_board_under_every_second_reading_at_once(self, name):
        rig, bl = self.lit(shipped(name, white_point=None), [LIVE, MINIMUM, MISSES, SILENT, REPLACES], FULL)
        self.assertLight(1, within=0.005)
        bl.stop()
        self.assertTrue(selftest.run(bl.board), self.printed())

    @each(OF_MSL3162)
    def test_brightness_and_the_gate_multiply_on_the_msl3162(self, readings):
        rig, bl = self.lit(small("MSL3162", pwm_input="gate", pwm=12, gate=0.5), readings, FULL)
        bl.brightness = 0.25
        rig.run(30)
        self.assertLight(0.125)

    @each([(sync, readings) for sync in SYNCS for readings in ([], [MINIMUM], [MINIMUM, MISSES])])
    def test_diagnostic_registers_that_mean_something_else_do_not_keep_it_dark(self, case):
        rig, bl = self.wire(small("MSL2162", columns=2, start_level=DIM, **case[0]), readings=case[1])
        self.inject.garble_diagnostics()
        bl.start()
        rig.run(1000)
        self.assertLight(0.05, within=0.002)
        self.assertIn("GSCPULSECNTR is not understood", self.kinds())
        bl.stop()
        self.assertTrue(selftest.run(bl.board))
        self.assertIn("not judged", self.printed())

    @each(
        (
            ("MSL2166", [], set()),
            ("MSL2166", [LIVE], {"GSCPULSECNTR is a live counter"}),
            ("MSL2166", [MINIMUM], {"PHIMAX trips on healthy clocks"}),
            ("MSL3162", [], set()),
            ("MSL3162", [MISSES], {"PHIMIN misses a lost PHI"}),
            ("MSL3162", [SILENT], {"sync loss does not reach FLTB"}),
        )
    )
    def test_a_second_reading_is_reported_by_the_start_and_the_self_test(self, case):
        part, readings, kinds = case
        _, bl = self.lit(small(part, columns=2), readings)
        self.assertEqual(self.kinds(), kinds)
        bl.stop()
        selftest.run(bl.board)
        printed = self.printed()
        self.assertEqual([kind for kind in kinds if kind not in printed], [])


class Workarounds(ReadingCase):
    @each((("MSL2166", {}), ("MSL2166", VIDEO), ("MSL3162", {})))
    def test_they_allocate_nothing_and_are_no_difference(self, case):
        rig, bl = self.lit(small(case[0], **case[1]), [LIVE, MINIMUM, MISSES])
        rig.run(1000)
        rig.lock_heap()
        rig.run(600)
        rig.unlock_heap()
        self.assertLight(0.05)
        bl.diff()
        self.assertIn("as wanted", self.printed())

    @each(
        (
            ({}, ["chips make their own clocks"], 0x03),
            (dict(phase="scan", phi_sense=7), ["phi_sense must guard PHI"], 0),
            (dict(sync_detect=False), [], 0),
        )
    )
    def test_an_msl3162_keeps_the_mcus_clocks_for_a_scan_or_when_asked(self, case):
        rig, bl = self.lit(small("MSL3162", **case[0]), [MISSES])
        self.assertEqual(([event.action for event in bl.faults()], rig.chips[1].registers[0x21]), case[1:])

    @each(((40, 40, 23), (120, 960, 20), (160, 4800, 16)))
    def test_its_own_clocks_give_the_same_light_at_any_rate(self, rates):
        options = small("MSL3162", columns=3, frame_hz=rates[0], pwm_hz=rates[1], oscillator_mhz=rates[2])
        rig, bl = self.lit(options, [SILENT])
        bl.set_levels([FULL, FULL // 2, 0] * 2)
        rig.run(60)
        self.assertLight([1, 0.5, 0] * 2)
        self.assertTrue(0.6 < rig.chips[0].pwm_hz / rates[1] < 1.15)

    def test_an_unplugged_string_lets_the_self_test_judge_a_silent_msl3162s_fltb(self):
        for cut, verdict in ((False, "FLTB     pass"), (True, "FLTB     FAIL")):
            _, bl = self.wire(small("MSL3162", columns=2), readings=[SILENT])
            self.inject.open_string(0, 1)
            if cut:
                self.inject.cut("fltb")
            selftest.run(bl.board)
            self.assertIn(verdict, self.printed())


class BrokenClocks(ReadingCase):
    def assertNoBrighterAfter(self, ms):
        self.rig.run(ms)
        self.rig.peak_duty()
        self.rig.run(600)
        self.assertTrue(self.rig.peak_duty() < 0.056)

    @each(SOURCES)
    def test_a_cut_clock_is_not_bright_for_long_and_the_light_returns(self, case):
        part, sync, readings = case
        rig, _ = self.lit(small(part, columns=2, **sync), readings)
        cuts = (self.inject.stop_phi, self.inject.stop_gsc)
        if not sync:
            cuts += (lambda: self.inject.cut("phi"), lambda: self.inject.cut("gsc"))
        for cut in cuts:
            cut()
            self.assertNoBrighterAfter(CLOCK_MS)
            self.inject.heal()
            rig.run(900)
            self.assertTrue(0.02 < min(rig.zones()) < 0.056)  # It may be halved for a while.

    @each([("MSL3162", each) for each in OF_MSL3162[:4]] + [("MSL2164", each) for each in OF_TWELVE_BIT])
    def test_a_clock_that_is_cut_from_the_start_is_never_bright(self, case):
        for wire in ("phi", "gsc"):
            _, bl = self.wire(small(case[0], columns=2, start_level=DIM), readings=case[1])
            self.inject.cut(wire)
            bl.start()
            self.assertTrue(self.rig.peak_duty() < 0.056)
            self.assertTrue(self.kinds())
            bl.stop()
            self.printed()
            if SILENT in case[1]:
                self.assertTrue(selftest.run(bl.board))
                self.assertIn("clocks   not judged", self.printed())
            else:
                self.assertFalse(selftest.run(bl.board))
                self.assertIn(f"Check the {wire.upper()} wire", self.printed())

    @each(OF_TWELVE_BIT[:4])
    def test_video_with_fewer_lines_is_not_bright_for_long(self, readings):
        for lines, after in ((1125, 0), (None, 0.05)):
            rig, _ = self.lit(small("MSL2162", columns=2, video_lines=lines, **VIDEO), readings)
            self.inject.video(60, 750)
            self.assertNoBrighterAfter(CLOCK_MS)
            rig.run(500)
            self.assertLight(after)

    @each((42, 48, 50, 60))
    def test_a_live_counter_measures_the_lines_as_well_after_hsync_was_missing(self, hz):
        options = small("MSL2162", columns=2, video_lines=None, **VIDEO)
        rig, _ = self.start(options, 60000, readings=("live_counter",))
        self.inject.video(hz)
        rig.run(2000)
        self.inject.stop_gsc()
        rig.run(1000)
        self.inject.heal()
        rig.run(2000)
        self.assertLight(0.9975 * 60000 / FULL, within=0.0025)  # Never brighter than asked

    @each(range(23, 43, 2))
    def test_a_live_counter_gives_the_lines_although_a_busy_timer_delays_the_edges(self, every_ms):
        options = small("MSL2162", columns=2, video_lines=None, start_level=60000, **VIDEO)
        rig, bl = self.wire(options, readings=("live_counter",))
        timer = machine.Timer(-1)
        timer.init(period=every_ms, callback=lambda _: time.sleep_us(6000))
        bl.start()
        rig.run(1500)
        self.assertLight(0.9975 * 60000 / FULL, within=0.0025)

    @each([(clock, readings) for clock in ("gsc", "phi") for readings in OF_TWELVE_BIT[:4]])
    def test_a_multiplier_that_cannot_lock_is_named_and_stays_dark(self, case):
        clock, readings = case
        for chip in (0, 1):
            rig, bl = self.wire(small("MSL2166", columns=2, start_level=DIM), readings=readings)
            self.inject.unlock_multiplier(chip, clock)
            bl.start()
            self.assertEqual(rig.peak_duty(), 0)
            event = bl.faults()[-1]
            self.assertEqual((event.chip, event.action), (chip, "dark"))
            self.assertIn(f"{clock.upper()} multiplier", event.detail)
            bl.stop()
            self.assertFalse(selftest.run(bl.board))
            self.assertIn(f"{clock.upper()} multiplier", self.printed())


class ShortCircuitDelay(ReadingCase):
    @each(
        (
            ("MSL2166", dict(pwm_hz=1920)),
            ("MSL3085", dict(short_delay_us=1024)),
            ("MSL2162", dict(short_delay_us=1024, pwm_hz=960)),
            ("MSL2162", dict(phase="scan", scan_duty=0.05)),
            ("MSL2164", dict(sync="pwm", pwm=12, phi=None, gsc=None, pwm_hz=4000)),
            ("MSL3162", dict(pwm_hz=1920, registers={"SCCDLY": 3})),
        )
    )
    def test_the_self_tests_pulse_outlasts_it(self, case):
        _, bl = self.wire(small(case[0], columns=2, **case[1]))
        self.inject.short_string(0, 0)
        self.assertFalse(selftest.run(bl.board))
        self.assertIn("chip 0 string 0 has a shorted LED", self.printed())

    def test_sccdly_lets_an_msl3162_pass_over_a_brief_short(self):
        for code, kinds in ((0, {"shorted LED"}), (3, set())):
            rig, _ = self.lit(small("MSL3162", registers={"SCCDLY": code}), [], FULL // 4)
            self.inject.short_string(0, 0)
            rig.run(50)
            self.assertEqual(self.kinds(), kinds)
