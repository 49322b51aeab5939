"""Orders of events that keep the LEDs safe, and that no steady light would show."""

from panel import FULL, PARTS, PanelCase, each, small

SUPPLY_EN = 13


class Power(PanelCase):
    def test_the_led_supply_is_off_whenever_en_is_low(self):
        rig, bl = self.start(small("MSL2166", supply_en=SUPPLY_EN, ntc=26), FULL)
        for darken in (bl.off, bl.stop, lambda: self.inject.temperature(120)):
            bl.on()
            self.assertEqual(rig.pin(SUPPLY_EN), 1)
            darken()
            rig.run(300)
            self.assertEqual((rig.panel.en, rig.pin(SUPPLY_EN)), (False, 0))

    def test_an_exception_in_a_frame_drops_en_before_the_next_tick(self):
        rig, bl = self.start(small("MSL2166", frame_hz=480), FULL)
        for _ in range(4):  # Four phases of the tick
            bl._dimmer.show = lambda: 1 // 0
            rig.run(2.5)
            self.assertFalse(rig.panel.en)
            del bl._dimmer.show
            rig.run(40)
            bl.on()
            rig.run(5)

    def test_an_on_that_fails_leaves_en_low(self):
        rig, bl = self.start(small("MSL3085"), FULL)
        bl.off()
        self.inject.silence(1)
        self.assertRefused("link check failed", bl.on)
        self.assertFalse(rig.panel.en)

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

    def test_the_mcu_drives_no_clock_pin_while_a_chip_may_still_drive_it(self):
        rig, bl = self.start(small("MSL2166"), FULL)
        bl.off()
        seen = []
        rig.panel.watchers.append(lambda: seen.append((rig.panel.en, rig.mcu.pad(8).output())))
        bl.on()
        self.assertIsNone([output for en, output in seen if en][0])

    def test_the_chips_get_counts_of_zero_before_their_clocks_start(self):
        rig, bl = self.start(small("MSL2166"), FULL)
        bl.off()
        seen = []
        rig.panel.watchers.append(lambda: seen.append((rig.panel.phi_hz, rig.chips[0].word(0x60))))
        bl.on()
        self.assertEqual([count for hz, count in seen if hz][0], 0)

    def test_a_chip_that_has_reset_has_its_strings_turned_off_first(self):
        rig, _ = self.start(small("MSL2162"), FULL // 10)
        rig.run(1500)
        rig.record = True
        self.inject.brown_out(1)
        rig.run(1000)
        first = [each for each in rig.transfers if each.chip == 1 and each.direction == "write"][0]
        self.assertEqual((first.register, first.data), (0, b"\0\0"))

    def test_the_optimizers_are_off_while_the_supply_is_lost(self):
        rig, _ = self.start(small("MSL2166"), FULL)
        rig.run(1500)
        self.inject.led_supply(False)
        rig.run(1000)
        self.assertEqual([chip.optimizer.enabled for chip in rig.chips], [False] * 2)

    def test_a_fast_start_waits_for_a_slow_dimming_signal(self):
        rig, bl = self.wire(small("MSL2166", bl_pwm=7, frame_hz=600, start_level=FULL))
        self.inject.bl_pwm(0.1, 100)
        bl.start()
        self.assertTrue(rig.peak_duty() < 0.2)


class PowerLimit(PanelCase):
    def watch_total_ma(self):
        """The panel's current after each byte that changes any chip's light."""
        totals, rig = [], self.rig

        def note(_chip):
            lights = [rig.chips[chip].light(string) for chip, string in rig.panel.wiring]
            totals.append(sum(light.duty * light.current_ma for light in lights))

        rig.panel.on_light = note
        return totals

    @each(("MSL2166", "MSL3162"))
    def test_it_holds_while_the_current_rises_and_while_it_falls(self, part):
        rig, bl = self.start(small(part, limit_ma=320), FULL)
        totals = self.watch_total_ma()
        for ma in (80, 20):
            bl.configure(current_ma=ma)
            rig.run(30)
        self.assertTrue(300 < max(totals) <= 320, max(totals))

    def test_it_holds_when_istr_is_written_by_hand(self):
        rig, bl = self.start(small("MSL2166", limit_ma=320), FULL)
        totals = self.watch_total_ma()
        bl.write("ISTR", 255)
        rig.run(30)
        self.assertTrue(300 < max(totals) <= 320, max(totals))

    @each(PARTS)
    def test_rounding_does_not_pass_it(self, part):
        rig, bl = self.start(small(part), FULL)
        for limit_ma in range(3, 40, 3):
            bl.tune(limit_ma=limit_ma)
            totals = self.watch_total_ma()
            rig.panel.on_light(None)
            rig.panel.on_light = None
            self.assertTrue(totals[-1] <= limit_ma, (limit_ma, totals[-1]))

    def test_gint_in_the_board_files_registers_does_not_pass_it(self):
        rig, bl = self.start(small("MSL3162", limit_ma=100, brightness=0.2, registers={"GINT": 63}), FULL)
        totals = self.watch_total_ma()
        bl.configure(phase="none")
        self.assertTrue(90 < max(totals) <= 100, max(totals))
        self.assertIn("GINT is ignored", bl.board.warnings[0])
