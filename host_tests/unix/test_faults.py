"""Faults that a chip reports on FLTB, and the log."""

from boot_case import BootCase
from panel import FULL, PARTS, TWELVE_BIT, PanelCase, each, largest, small
from sender import request

HALF = 32768
FRAME_MS = 1000 / 120


def phi_edges(rig):
    """Counted on the wire, and not by the firmware."""
    return int((rig.panel.now_ns() - rig.panel.phi_since_ns) * rig.panel.phi_hz / 1e9)


class FaultCase(PanelCase):
    def lit(self, part, **changes):
        return self.start(small(part, make_up=0, **changes), HALF)

    def assertAllButLit(self, *dark):
        self.assertLight([0 if level in dark else 0.5 for level in range(self.count)])


class Shorts(FaultCase):
    @each(PARTS)
    def test_a_shorted_led_is_taken_out_and_the_rest_stay_lit(self, part):
        rig, bl = self.lit(part)
        string = rig.panel.wiring[self.count - 2][1]
        self.inject.short_string(1, string)
        rig.run(3 * FRAME_MS)
        (event,) = bl.faults()
        self.assertEqual(tuple(event[1:7]), (1, string, self.count - 2, "shorted LED", "off, will retry", 1))
        self.assertAlmostEqual(event.time_ms, bl.stats()["uptime_ms"], delta=3 * FRAME_MS)
        self.assertAllButLit(self.count - 2)

    @each(PARTS)
    def test_one_that_is_there_from_the_start_has_no_blind_time(self, part):
        rig, bl = self.wire(small(part, start_level=HALF, make_up=0))
        self.inject.short_string(0, 0)
        bl.start()
        rig.run(2 * FRAME_MS)
        self.assertAllButLit(0)

    @each(PARTS)
    def test_with_a_loose_fltb_wire_it_is_off_within_a_second(self, part):
        rig, _ = self.start(largest(part), HALF)
        self.inject.cut("fltb")
        self.inject.short_string(0, 0)
        lit_ms = 0
        while rig.zones()[0]:
            rig.run(10)
            lit_ms += 10
            self.assertTrue(lit_ms < 1000)

    @each((dict(pwm_hz=120), dict(pwm_hz=960), dict(pwm_hz=3840), dict(pwm_input="gate", pwm=12, gate=0.5)))
    def test_it_is_seen_at_a_tenth_of_the_light_whatever_the_pwm_rate(self, options):
        rig, _ = self.start(small("MSL3085", make_up=0, **options), FULL // 10)
        self.inject.short_string(0, 0)
        rig.run(3 * FRAME_MS)
        self.assertEqual([duty > 0 for duty in rig.zones()[:2]], [False, True])

    def test_a_pulse_of_fltb_between_two_frames_has_every_chip_read(self):
        """Only the interrupt sees it. Any read releases FLTB, and an MSL3162 may not pull it again."""
        rig, _ = self.start(largest("MSL3162"), HALF)
        edges = phi_edges(rig)
        while phi_edges(rig) == edges:
            rig.run(0.1)
        rig.run(4)
        self.inject.overheat(0)
        self.inject.heal()
        rig.record = True
        rig.run(2 * FRAME_MS)
        self.assertEqual(len({each.chip for each in rig.transfers if each.register == 0x03}), 16)  # FLTSTATUS

    @each(PARTS)
    def test_any_chip_is_found_within_two_frames_at_any_moment(self, part):
        rig, bl = self.start(largest(part), HALF)
        frame_ms = 1000 / bl.board.frame_hz
        for turn, chip in enumerate((0, len(rig.chips) - 1, 0, len(rig.chips) // 2)):
            rig.run(frame_ms * (4 + turn / 4))
            string = [string for index, string in rig.panel.wiring if index == chip][turn]
            edges = phi_edges(rig)
            self.inject.short_string(chip, string)
            while rig.chips[chip].light(string).duty:
                self.assertTrue(phi_edges(rig) - edges <= 2)
                rig.run(frame_ms / 8)
            rig.run(2 * frame_ms)  # The log entry follows in a later frame.
            self.assertEqual((bl.faults()[-1].chip, bl.faults()[-1].string), (chip, string))

    @each(PARTS)
    def test_it_is_retried_with_back_off_then_latched_until_cleared(self, part):
        rig, bl = self.lit(part)
        times = []
        bl.on_fault(lambda event: times.append(event.time_ms))
        self.inject.short_string(0, rig.panel.wiring[3][1])
        rig.run(11_500)
        for turn, wanted in enumerate((500, 2000, 8000)):
            self.assertAlmostEqual(times[turn + 1] - times[turn], wanted + 100, delta=100)
        self.assertEqual(
            [(e.action, e.count) for e in bl.faults()], [("off, will retry", 3), ("latched off", 1)]
        )
        self.inject.heal()
        bl.off()
        bl.on()
        rig.run(9000)
        self.assertAllButLit(3)
        bl.clear_faults()
        rig.run(200)
        self.assertAllButLit()
        self.assertEqual(bl.faults(), [])

    def test_it_lights_again_although_its_retry_met_a_full_heap(self):
        rig, bl = self.lit("MSL2166")
        self.inject.short_string(0, rig.panel.wiring[3][1])
        rig.run(200)
        self.inject.heal()

        def run_out(_):
            del bl._dimmer.trim
            raise MemoryError

        bl._dimmer.trim = run_out
        rig.run(2500)
        self.assertAllButLit()

    def test_one_that_passes_is_forgiven_after_a_minute_of_light(self):
        rig, bl = self.lit("MSL2166", frame_hz=50)
        self.inject.short_string(0, 0)
        rig.run(100)
        self.inject.heal()
        bl.fill(0)
        rig.run(62_000)
        self.assertEqual(self.events(), [("shorted LED", "off, will retry")])
        bl.fill(HALF)
        rig.run(61_000)
        self.assertAllButLit()
        self.assertEqual(self.events()[-1], ("shorted LED", "recovered"))

    def test_under_direct_pwm_a_string_is_retried_although_its_own_zone_is_black(self):
        rig, bl = self.lit("MSL2166", sync="pwm", pwm=12, phi=None, gsc=None)
        bl.set_levels([0, FULL] * 16)
        self.inject.short_string(0, 0)
        rig.run(100)
        self.inject.heal()
        rig.run(700)
        self.assertAllButLit()

    @each(PARTS)
    def test_it_is_seen_at_any_moment_beside_an_open_string_of_the_same_chip(self, part):
        rig, bl = self.lit(part)
        self.inject.open_string(0, 0)
        for turn in range(30):
            rig.run(450 + 5 * turn)  # The first look comes after half a second.
            self.inject.short_string(0, 2)
            rig.run(3 * FRAME_MS)
            self.assertEqual(rig.chips[0].light(2).duty, 0, turn)
            self.inject.heal()
            self.inject.open_string(0, 0)
            bl.clear_faults()

    def test_it_is_still_handled_while_another_supply_is_lost(self):
        rig, bl = self.lit("MSL2164", supply_map=[1] * 8 + [2] * 8)
        for chip in (0, 1):
            for string in range(8):
                self.inject.open_string(chip, string)
        rig.run(1000)
        self.inject.short_string(1, 12)
        rig.run(100)
        self.assertEqual(self.events(), [("supply lost", "waiting"), ("shorted LED", "off, will retry")])


class OpenStrings(FaultCase):
    @each(PARTS)
    def test_one_is_logged_and_made_up_for_and_lights_again_as_soon_as_it_can(self, part):
        rig, bl = self.start(small(part), HALF)
        self.inject.open_string(0, 0)
        rig.run(15_000)
        self.assertEqual(
            [tuple(event[1:7]) for event in bl.faults()], [(0, 0, 0, "open string", "made up for", 1)]
        )
        self.assertAlmostEqual(bl.faults()[0].time_ms, bl.stats()["uptime_ms"] - 14_500, delta=150)
        self.assertAlmostEqual(rig.zones()[1], 0.625, delta=0.005)
        self.inject.heal()
        self.assertAlmostEqual(rig.zones()[0], 0.5, delta=0.005)
        rig.run(2700)
        self.assertAllButLit()
        self.assertEqual(self.events()[-1], ("open string", "recovered"))

    @each(PARTS)
    def test_fltb_is_high_nearly_all_the_time_beside_one(self, part):
        rig, _ = self.lit(part)
        self.inject.open_string(0, 0)
        self.assertTrue(sum((rig.run(5), rig.pin(15))[1] for _ in range(1000)) > 950)

    def test_a_dark_one_gives_no_verdict(self):
        rig, bl = self.lit("MSL2166", frame_hz=50)
        self.inject.open_string(0, 0)
        rig.run(1000)
        bl.fill(0)
        rig.run(6000)
        self.assertEqual(self.events(), [("open string", "made up for")])

    @each(PARTS)
    def test_a_supply_that_rises_slowly_is_no_fault(self, part):
        rig, bl = self.wire(small(part, start_level=HALF))
        self.inject.led_supply(False)
        bl.start()
        rig.run(200)
        self.inject.led_supply(True)
        rig.run(1000)
        self.assertEqual(self.events(), [])
        self.assertAllButLit()

    def test_lighting_the_panel_clears_every_doubt(self):
        rig, bl = self.lit("MSL2166")
        for _ in range(5):
            self.inject.led_supply(False)
            rig.run(300)
            bl.off()
            bl.on()
        self.assertEqual(self.events(), [])

    @each(PARTS)
    def test_dips_of_the_supply_under_a_moving_picture_darken_nothing(self, part):
        rig, bl = self.lit(part)
        for _ in range(5):
            bl.set_levels([0] + [HALF] * (self.count - 1))
            rig.run(900)
            self.inject.led_supply(False)
            rig.run(10)
            self.inject.led_supply(True)
            bl.fill(HALF)
            rig.run(2 * FRAME_MS)
            self.assertAllButLit()
        self.assertEqual(self.events(), [])

    @each([(strings, apart_ms) for strings in (1, 2, 4, 8) for apart_ms in (30, 120)])
    def test_the_light_returns_with_a_supply_that_sagged(self, case):
        rig, _ = self.lit("MSL3085", chips=1, rows=1, columns=case[0], frame_hz=50)
        for chip, string in rig.panel.wiring:
            self.inject.open_string(chip, string)
            rig.run(case[1])
        rig.run(12_000)
        self.inject.heal()
        self.assertAllButLit()

    @each(PARTS)
    def test_a_dead_string_does_not_keep_its_supply_at_the_maximum(self, part):
        rig, _ = self.lit(part)
        rig.run(200)
        healthy = rig.supply_ua(1)
        self.assertTrue(healthy > 0)
        self.inject.open_string(0, rig.panel.wiring[0][1])
        self.assertEqual(rig.supply_ua(1), 0)
        rig.run(2000)
        self.assertTrue(rig.supply_ua(1) >= healthy)
        rig.run(12_000)
        self.assertTrue(rig.supply_ua(1) >= healthy)

    def test_a_healed_string_that_lacks_voltage_gets_a_look_with_the_supply_raised(self):
        rig, _ = self.lit("MSL2166", frame_hz=50)
        self.inject.open_string(0, 0)
        rig.run(3000)
        for _ in range(
            25_000 // 50
        ):  # It conducts only at the highest voltage, until its optimizer knows it.
            rig.chips[0].open = int(rig.supply_ua(1) > 0 and not rig.chips[0].supply_of(0))
            rig.chips[0].changed()
            rig.run(50)
        self.assertEqual(self.events()[-1], ("open string", "recovered"))
        self.assertTrue(rig.supply_ua(1) > 0)
        self.assertAllButLit()

    def test_an_unplugged_row_does_not_hold_its_chain_at_the_maximum(self):
        rig, _ = self.lit("MSL2166", chained=[1])
        for string in range(16):
            self.inject.open_string(0, string)
        rig.run(3000)
        self.assertTrue(rig.supply_ua(1) > 0)

    @each(PARTS)
    def test_an_outage_of_the_supply_is_one_event_and_the_light_returns_with_it(self, part):
        rig, bl = self.lit(part)
        self.inject.led_supply(False)
        for turn in range(75):  # A moving picture, in which ever other strings are lit
            bl.set_levels([HALF * ((zone + turn) % 3 > 0) for zone in range(self.count)])
            rig.run(200)
        self.assertEqual([(e.kind, e.action, e.count) for e in bl.faults()], [("supply lost", "waiting", 1)])
        self.assertEqual({supply["state"] for supply in bl.supplies()}, {"waiting"})
        bl.fill(HALF)
        self.inject.led_supply(True)
        rig.run(50)
        self.assertAllButLit()
        rig.run(4500)
        self.assertEqual(self.events(), [("supply lost", "waiting"), ("supply lost", "recovered")])
        self.assertTrue(rig.supply_ua(1) > 0 and rig.starved_ms() == 0)

    @each(("MSL2166", "MSL3162"))
    def test_one_that_is_really_open_is_found_after_an_outage(self, part):
        rig, bl = self.lit(part, frame_hz=50)
        self.inject.led_supply(False)
        self.inject.open_string(0, 3)
        rig.run(1000)
        self.inject.led_supply(True)
        rig.run(3000)
        self.assertEqual([e.zone for e in bl.faults() if e.kind == "open string"], [3])
        self.assertAllButLit(3)

    @each(range(0, 700, 100))
    def test_a_restart_as_the_supply_goes_leaves_no_string_dark(self, ms):
        rig, bl = self.lit("MSL2166")
        self.inject.led_supply(False)
        rig.run(ms)
        bl.configure(pwm_hz=960)
        rig.run(500)
        self.inject.led_supply(True)
        rig.run(100)
        self.assertAllButLit()

    @each((3, 4))
    def test_neighbours_make_up_for_three_of_a_chip_and_more_are_a_lost_supply(self, count):
        rig, _ = self.start(small("MSL2166"), HALF)
        for string in range(count):
            self.inject.open_string(0, string)
        rig.run(1000)
        self.assertAlmostEqual(rig.zones()[16], 0.625 if count == 3 else 0.5, delta=0.001)
        self.assertEqual(
            self.events(),
            [("open string", "made up for")] * 3 if count == 3 else [("supply lost", "waiting")],
        )


class OtherFaults(FaultCase):
    @each(TWELVE_BIT)
    def test_an_open_optimizer_is_logged_once_and_masked(self, part):
        rig, bl = self.lit(part)
        self.inject.open_optimizer(1, 1)
        rig.run(3 * FRAME_MS)
        self.assertEqual(self.events(), [("optimizer open", "masked")])
        rig.run(1000)
        (event,) = bl.faults()
        self.assertEqual((event.chip, event.count, event.detail[:4]), (1, 1, "FBO1"))
        self.assertEqual(rig.pin(15), 1)
        self.assertAllButLit()

    @each(PARTS)
    def test_fltb_with_no_status_bit_halves_the_brightness_while_it_lasts(self, part):
        rig, bl = self.lit(part)
        self.inject.overheat(1)
        rig.run(100)
        (event,) = bl.faults()
        self.assertEqual((event.kind, event.action), ("unexplained FLTB", "brightness halved"))
        self.assertIn("over-temperature", event.detail)
        self.assertEqual("sync" in event.detail, part == "MSL3162")
        self.assertLight([0.25] * (self.count // 2) + [0] * (self.count // 2))
        self.inject.heal()
        rig.run(2500)
        self.assertLight(0.25)
        rig.run(700)
        self.assertAllButLit()

    @each(PARTS)
    def test_a_lasting_fault_makes_no_frame_late(self, part):
        rig, bl = self.start(largest(part), HALF)
        before = bl.stats()["frames"]
        self.inject.overheat(0)
        self.inject.open_string(1, rig.panel.wiring[self.count - 1][1])
        for turn in range(100):
            bl.fill(HALF + 300 * turn)
            rig.run(10)
        self.assertEqual(bl.stats()["late"], 0)
        self.assertAlmostEqual(bl.stats()["frames"] - before, bl.board.frame_hz, delta=bl.board.frame_hz / 50)
        self.assertEqual({kind for kind, _ in self.events()}, {"open string", "unexplained FLTB"})

    def test_a_string_fault_is_found_while_fltb_is_already_low(self):
        rig, _ = self.lit("MSL2166")
        self.inject.overheat(1)
        rig.run(200)
        self.inject.short_string(0, 5)
        rig.run(5 * FRAME_MS)
        self.assertEqual(rig.zones()[5], 0)

    @each(PARTS)
    def test_a_lost_clock_goes_dark_and_comes_back(self, part):
        for clock in ("phi", "gsc"):
            rig, bl = self.lit(part)
            getattr(self.inject, "stop_" + clock)()
            rig.run(100)
            self.assertLight(0)
            # The MSL3162 has no status bit for its clocks, and the MCU sees only PHI.
            kind = "unexplained FLTB" if (part, clock) == ("MSL3162", "gsc") else "sync lost"
            self.assertIn(kind, [event.kind for event in bl.faults()])
            rig.peak_duty()
            rig.run(2000)
            self.assertEqual(rig.peak_duty(), 0)
            bl.fill(FULL // 4)
            self.inject.heal()
            rig.run(3500)
            self.assertLight(0.25)
            self.assertIn((kind, "recovered"), self.events())

    @each(PARTS)
    def test_video_with_fewer_lines_goes_dark_rather_than_past_the_limit(self, part):
        rig, _ = self.lit(part, sync="video", gsc=None, frame_hz=60, pwm_hz=60, video_lines=1125)
        rig.run(500)
        self.inject.video(60, 750)
        rig.run(100)
        self.assertLight(0)
        rig.peak_duty()
        rig.run(2000)
        self.assertEqual(rig.peak_duty(), 0)
        self.inject.video(60, 1125)
        rig.run(4000)
        self.assertLight(0.5, within=0.008)

    @each(TWELVE_BIT)
    def test_a_lost_phi_is_found_with_the_chips_detector_off_and_no_edge_to_see(self, part):
        rig, bl = self.wire(small(part, sync="internal", phi=None, gsc=None, start_level=HALF))
        self.inject.phimax_is_minimum()
        bl.start()
        self.assertLight(0.5)
        self.inject.stop_phi()
        rig.run(100)
        self.assertLight(0)
        self.inject.heal()
        rig.run(500)
        self.assertLight(0.5)


class Events(FaultCase):
    def test_a_callback_that_raises_stops_nothing(self):
        rig, bl = self.lit("MSL3085")
        bl.on_fault(lambda event: 1 / 0)
        self.inject.short_string(0, rig.panel.wiring[0][1])
        rig.run(100)
        self.assertEqual(self.events(), [("shorted LED", "off, will retry"), ("callback raised", "ignored")])
        bl.fill(FULL)
        rig.run(30)
        self.assertLight([0] + [1] * 15)

    def test_a_callback_may_switch_the_panel_off(self):
        rig, bl = self.lit("MSL2166")
        bl.on_fault(lambda event: bl.off())
        self.inject.short_string(0, 0)
        rig.run(100)
        self.assertEqual(rig.pin(14), 0)
        self.assertRefused("function", bl.on_fault, "off")


class DeadStrings(BootCase):
    def test_clear_gives_a_latched_string_a_new_start(self):
        rig, _ = self.reboot(small("MSL2166", start_level=FULL, frame_hz=50))
        self.inject.short_string(0, 0)
        rig.at(12_000, self.inject.heal)
        rig.console.send(request("C"), 12_100)
        self.serve(12_500)
        self.assertEqual((self.events(), self.replies()[0]["state"]), ([], "on"))
        self.assertLight(1)

    def test_a_dead_string_can_be_left_out_of_the_map_and_is_made_up_for(self):
        options = small("MSL3085", chips=1, rows=2, columns=4)
        rig, bl = self.reboot(options)
        self.inject.open_string(0, 2)
        rig.console.send(b"\rd\r" + b"\r" * 6)
        bl.map_zones()
        self.assertIn("Left empty: 0,1.", self.printed())
        bl.fill(FULL // 2)
        rig.run(1000)
        self.assertLight([0.625, 0, 0.625, 0.5, 0.5, 0.625, 0.5, 0.5])
        self.assertEqual(self.events(), [])
