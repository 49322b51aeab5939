"""The order in which EN, the LED supply, the clocks and the strings go on and off."""

from panel import FULL, ON_BOTH_PORTS, PARTS, PanelCase, each, small

SUPPLY_EN = 13


class PowerSequence(PanelCase):
    @each(ON_BOTH_PORTS)
    def test_it_starts_dark_and_ends_up_the_same_with_any_eeprom(self, case):
        outcomes = []
        for seed in (None, 1, 2):
            # Only the supply's enable can keep dark a chip whose EEPROM selects its own clocks.
            rig, bl = self.start(small(*case, supply_en=seed and 13), eeprom_seed=seed)
            self.assertEqual(rig.peak_duty(), 0)
            bl.set_levels(self.ramp())
            rig.run(1200)
            self.assertEqual(self.events(), [])
            outcomes.append([[chip.light(n) for n in chip.part.strings] for chip in rig.chips])
        self.assertEqual(outcomes[1:], [outcomes[0]] * 2)

    @each(PARTS)
    def test_the_first_write_turns_the_strings_off_and_the_clocks_come_last(self, part):
        rig, bl = self.wire(small(part))
        rig.record = True
        clocked = []
        rig.panel.watchers.append(lambda: rig.panel.gsc_hz and clocked.append(len(rig.transfers)))
        bl.start()
        for chip in (0, 1):
            first = [write for write in self.writes() if write.chip == chip][0]
            self.assertEqual((first.register, first.data[:2]), (0, b"\0\0"))
            read_back = {t.register for t in rig.transfers[: clocked[0]] if t[1:3] == (chip, "read")}
            self.assertTrue(
                {0x00, 0x20, 0x40} <= read_back or part == "MSL3162" and {0x00, 0x20} <= read_back
            )

    @each(ON_BOTH_PORTS)
    def test_off_drops_en_before_the_clocks_and_on_brings_the_picture_back(self, case):
        rig, bl = self.start(small(*case), 20000)
        bl.brightness = 0.5
        rig.run(50)
        rig.peak_duty()
        bl.off()
        self.assertEqual((rig.pin(bl.board.en), rig.panel.phi_hz, rig.panel.gsc_hz), (0, 0, 0))
        self.assertLight(0)
        bl.on()
        self.assertLight(0.5 * 20000 / FULL)
        self.assertTrue(rig.peak_duty() < 0.16)

    @each(PARTS)
    def test_sleep_is_dark_and_wake_restores(self, part):
        rig, bl = self.start(small(part), 30000)
        bl.sleep()
        rig.run(700)
        self.assertEqual([chip.registers[0x02] >> 7 for chip in rig.chips], [1, 1])
        self.assertLight(0)
        bl.wake()
        self.assertLight(30000 / FULL)
        self.assertEqual(self.events(), [])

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

    def test_a_fast_start_waits_for_a_slow_dimming_signal(self):
        rig, bl = self.wire(small("MSL2166", bl_pwm=7, frame_hz=600, start_level=FULL))
        self.inject.bl_pwm(0.1, 100)
        bl.start()
        self.assertTrue(rig.peak_duty() < 0.2)
