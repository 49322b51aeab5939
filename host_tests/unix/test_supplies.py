"""An optimizer calibrates only on a settled supply whose strings carry current."""

from panel import FULL, PARTS, SHIPPED, TWELVE_BIT, PanelCase, each, shipped, small

DIM = 6554


class Calibration(PanelCase):
    def states(self):
        return [supply["state"] for supply in self.bl.supplies()]

    def assertTrimmed(self, supply=1):
        """The models' strings leave about half of the DAC's range, less what a chain loses."""
        part = self.rig.panel.part
        self.assertTrue(0.3 < self.rig.supply_ua(supply) / (part.dac_max * part.dac_step_ua) < 0.65)
        self.assertEqual(self.rig.starved_ms(), 0)

    @each(SHIPPED)
    def test_it_waits_for_light_and_then_does_not_flash(self, name):
        rig, bl = self.start(shipped(name))
        rig.run(1200)
        self.assertEqual((rig.supply_ua(1), set(self.states())), (0, {"waiting"}))
        bl.status()
        self.assertIn("waiting", self.printed())
        bl.fill(DIM)
        rig.run(1500)
        self.assertTrimmed()
        self.assertEqual(set(self.states()), {"regulating"})
        self.assertTrue(rig.peak_duty() < 0.105)

    @each(PARTS)
    def test_it_waits_for_a_supply_that_has_just_been_enabled(self, part):
        rig, bl = self.wire(small(part, supply_en=13, start_level=DIM))
        bl.start()
        rig.run(1700)  # The strings read open for a moment, so the supply stays up for a second.
        self.assertTrimmed()

    @each(PARTS)
    def test_a_black_picture_does_not_undo_it(self, part):
        rig, bl = self.start(small(part), DIM)
        rig.run(1300)
        trimmed = rig.supply_ua(1)
        bl.fill(0)
        rig.run(2500)
        self.assertEqual(rig.supply_ua(1), trimmed)
        bl.fill(FULL)
        rig.run(50)
        self.assertTrimmed()

    @each(PARTS)
    def test_a_picture_that_goes_black_meanwhile_ends_it(self, part):
        rig, bl = self.start(small(part))
        bl.fill(DIM)
        while not rig.chips[0].optimizer.initial:
            self.assertTrue(rig.now_ms < 2000)
            rig.run(10)
        bl.fill(0)
        rig.run(500)
        self.assertEqual((rig.supply_ua(1), self.states()), (0, ["waiting"] * 2))

    @each(("MSL2164", "MSL3162"))
    def test_each_supply_waits_for_its_own_strings(self, part):
        rig, bl = self.start(small(part, chips=1, rows=1, supply_map=[1] * 8 + [2] * 8))
        for levels, states in (
            ([DIM] * 15 + [0], ["regulating", "waiting"]),
            ([0] + [DIM] * 15, ["regulating", "waiting"]),  # Starting again would cost supply 1 its trim.
            ([DIM] * 16, ["regulating"] * 2),
        ):
            bl.set_levels(levels)
            rig.run(800)
            self.assertEqual(self.states(), states)
            self.assertEqual(rig.supply_ua(2) > 0, states[1] == "regulating")
            self.assertTrimmed()

    def test_a_chain_waits_for_all_of_its_chips(self):
        rig, bl = self.start(small("MSL2166", chained=[1]))
        bl.set_levels([DIM] * 31 + [0])
        rig.run(800)
        self.assertEqual([chip.optimizer.enabled for chip in rig.chips], [False, False])

    @each(PARTS)
    def test_pulses_too_short_to_be_measured_are_no_load(self, part):
        rig, _ = self.start(small(part, pwm_hz=1920), 260)  # 2 us
        rig.run(800)
        self.assertTrue(min(rig.zones()) > 0)
        self.assertEqual(rig.supply_ua(1), 0)

    @each(PARTS)
    def test_it_starts_afresh_after_off_sleep_and_a_reset(self, part):
        rig, bl = self.start(small(part), DIM)
        for interrupt, resume in ((bl.off, bl.on), (bl.sleep, bl.wake), (lambda: None, lambda: None)):
            rig.run(700)
            self.assertTrimmed()
            bl.fill(0)
            interrupt()
            resume()
            rig.run(700)
            bl.fill(DIM)
        self.inject.brown_out(0)
        rig.run(1700)
        self.assertEqual(self.states(), ["regulating"] * 2)
        self.assertTrue(rig.supply_ua(1) > 0)

    @each(TWELVE_BIT)
    def test_the_bank_that_shows_is_the_load(self, part):
        rig, bl = self.start(small(part))
        bl.set_alternate([0] * self.count)
        bl.select_bank(1)
        bl.fill(DIM)
        rig.run(800)
        self.assertEqual(rig.supply_ua(1), 0)
        bl.set_alternate([DIM] * self.count)
        bl.fill(0)
        rig.run(800)
        self.assertTrimmed()

    def test_under_direct_pwm_one_lit_zone_loads_every_string(self):
        rig, bl = self.start(small("MSL2166", sync="pwm", pwm=12, phi=None, gsc=None))
        self.assertEqual(self.states(), ["waiting"] * 2)
        bl.set_levels([FULL] + [0] * 31)
        rig.run(800)
        self.assertTrimmed()

    @each(({"ACALEN": 0}, {"FBOCTRL1": 0x18}))
    def test_the_board_file_may_keep_automatic_calibration_off(self, registers):
        rig, _ = self.start(small("MSL3085", registers=registers), DIM)
        rig.run(1500)
        self.assertTrimmed()
        self.assertEqual(rig.chips[0].registers[0x11], 0x18)

    @each((False, True))
    def test_saved_optimizers_wake_up_running_only_with_a_saved_picture(self, lit):
        rig, bl = self.start(small("MSL3085", chips=1, rows=1, sync="internal", phi=None, gsc=None), DIM)
        bl.save_eeprom(confirm=True, lit=lit)
        self.assertEqual(rig.chips[0].eeprom[0x12] & 0x01, lit)  # FBOEN

    @each(TWELVE_BIT)
    def test_the_chips_go_on_calibrating_while_the_strings_are_lit(self, part):
        rig, _ = self.start(small(part), DIM)
        rig.run(800)
        rig.chips[0].optimizer.dacs[0] = 10  # As after the LEDs were cold
        rig.run(2200)
        self.assertTrimmed()


class Optimizers(PanelCase):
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

    @each(PARTS)
    def test_a_higher_current_starves_no_string(self, part):
        rig, bl = self.start(small(part), FULL // 2)
        rig.run(1500)
        trimmed = rig.supply_ua(1)
        bl.configure(current_ma=90)
        rig.run(1500)
        self.assertTrue(0 < rig.supply_ua(1) < trimmed)
        self.assertEqual((rig.starved_ms(), self.events()), (0, []))

    def test_the_optimizers_are_off_while_the_supply_is_lost(self):
        rig, _ = self.start(small("MSL2166"), FULL)
        rig.run(1500)
        self.inject.led_supply(False)
        rig.run(1000)
        self.assertEqual([chip.optimizer.enabled for chip in rig.chips], [False] * 2)
