"""What every part must do, on both ports, whatever its EEPROM holds."""

import array

from panel import FULL, PARTS, SHIPPED, PanelCase, each, shipped, small

CASES = [(part, port) for part in PARTS for port in ("rp2", "esp32")]


class Contract(PanelCase):
    def ramp(self):
        return [FULL * level // (self.count - 1) for level in range(self.count)]

    def writes(self):
        return [transfer for transfer in self.rig.transfers if transfer.direction == "write"]

    @each(SHIPPED)
    def test_a_shipped_board_shows_a_ramp(self, name):
        options = shipped(name)
        rig, bl = self.start(options)
        bl.set_levels(self.ramp(), filtered=True)
        rig.run(50)
        white = options.get("white_point", (1,))
        self.assertLight([level / FULL * white[at % len(white)] for at, level in enumerate(self.ramp())])
        self.assertEqual(self.events(), [])

    @each(CASES)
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

    @each(CASES)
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

    @each(PARTS)
    def test_a_frame_is_one_block_write_to_each_chip_that_changed(self, part):
        rig, bl = self.start(small(part), 10000)
        rig.run(600)  # The supplies calibrate.
        rig.record = True
        rig.run(100)
        self.assertEqual(self.writes(), [])
        bl.set_levels([10000] * (self.count - 1) + [FULL])
        rig.run(100)
        register, size = {"MSL3162": (0x50, 16), "MSL3085": (0x60, 30)}.get(part, (0x60, 32))
        self.assertEqual([(w.chip, w.register, len(w.data)) for w in self.writes()], [(1, register, size)])

    @each(CASES)
    def test_bus_clocks(self, case):
        rig, bl = self.start(small(*case))
        rig.record = True
        bl.fill(5000)
        rig.run(50)
        fastest = {("i2c", "rp2"): 1e6, ("i2c", "esp32"): 4e5, ("spi", "rp2"): 20e6, ("spi", "esp32"): 4e6}
        wanted = fastest[rig.chips[0].part.bus, case[1]]
        self.assertTrue(wanted * 0.98 <= self.writes()[0].hz <= wanted)
        self.assertTrue(max(t.hz for t in rig.transfers if t.direction == "read") <= 4e6)

    @each(PARTS)
    def test_frames_follow_phi_and_allocate_nothing(self, part):
        tuning = dict(strength=0.9, floor=0.01, spread=0.25, rise_ms=10, fall_ms=120, limit_ma=200, boost=1.5)
        rig, bl = self.start(small(part, dither=True, ntc=26, **tuning))
        rig.run(600)  # The first use of each transfer length makes its view.
        bl.set_levels(self.ramp())
        bl.fade(0.5, 800)
        before = bl.stats()["frames"]
        rig.lock_heap()
        rig.run(1000)
        rig.unlock_heap()
        self.assertAlmostEqual(bl.stats()["frames"] - before, 120, delta=1)
        self.assertEqual((self.events(), bl.stats()["late"]), ([], 0))
        self.assertTrue(rig.zones()[-1] > 0.3)

    @each(PARTS)
    def test_bad_levels_change_nothing(self, part):
        rig, bl = self.start(small(part), 1000)
        good = [FULL] * (self.count - 1)
        for levels, words in (
            (good, "but got"),
            (range(10**9), "but got more"),
            (good + [65536], "0 to 65535"),
            (good + [-1], "0 to 65535"),
            (good + [0.5], "an int"),
            (7, "sequence"),
        ):
            self.assertRefused(words, bl.set_levels, levels)
        self.assertRefused("0.0 to 1.0", setattr, bl, "brightness", 50)
        rig.run(50)
        self.assertLight(1000 / FULL)
        for levels in (array.array("H", [FULL] * self.count), tuple(good) + (FULL,)):
            bl.set_levels(levels)
            rig.run(20)
            self.assertLight(1)

    @each(("MSL3085", "MSL3162"))
    def test_like_settings_are_broadcast_and_a_deaf_chip_gets_its_own(self, part):
        rig, bl = self.wire(small(part))
        rig.record = True
        bl.start()
        self.assertTrue(any(write.chip is None for write in self.writes()))
        self.assertEqual([w for w in self.writes() if w.chip is not None and w.register == 0x20], [])
        rig, bl = self.wire(small(part))
        self.inject.ignore_broadcast()
        bl.start()
        bl.fill(FULL)
        rig.run(20)
        self.assertLight(1)

    def test_spi_broadcasts_only_when_the_board_file_gives_the_header(self):
        for assume in (None, {"spi_broadcast": 0x7F}):
            rig, bl = self.wire(small("MSL2166", assume=assume), spi={"spi_broadcast": 0x7F})
            rig.record = True
            bl.start()
            self.assertEqual(any(write.chip is None for write in self.writes()), bool(assume))

    def test_a_timer_paces_the_frames_when_phi_raises_no_interrupt(self):
        rig, bl = self.wire(shipped("esp32_msl2164"))
        self.inject.no_phi_irq()
        bl.start()
        bl.fill(FULL)
        rig.run(50)
        self.assertLight(1)
        self.assertIn("Warning: no PHI interrupts", self.printed())


class RegisterAccess(PanelCase):
    # Name, value, and the address and bytes that the briefs give it
    FIELDS = {
        "MSL3085": (("ISTR", 0x21, 0x31, b"\x21"), ("PHDLY9", 0x123, 0x52, b"\x23\x41")),
        "MSL2162": (("GINT", 0x80, 0x2F, b"\x80"), ("ALTPWM15", 0xABC, 0xBE, b"\xbc\x0a")),
        "MSL2164": (("ISTR", 0x123, 0x34, b"\x23\x01"), ("ALTPHDLY1", 0x456, 0x82, b"\x56\x04")),
        "MSL2166": (("GINT", 0x800, 0x30, b"\x00\x08"), ("PWMMODE", 2, 0x3B, b"\x02")),
        "MSL3162": (("ISTR15", 0x05, 0x3F, b"\x05"), ("STRFB5", 2, 0x0B, b"\x59")),
    }

    @each(PARTS)
    def test_fields_land_where_the_briefs_put_them(self, part):
        rig, bl = self.start(small(part))
        for name, value, address, data in self.FIELDS[part]:
            bl.write(name, value, chip=1)
            rig.run(700)
            self.assertEqual(rig.chips[1].registers[address : address + len(data)], data)
            self.assertEqual(bl.read(name, chip=1), value)
            self.assertNotEqual(bl.read(name), value)

    @each(
        (
            ("MSL2166", "PWMEN", 0, "fully on"),
            ("MSL3162", "INTGSC", 1, "two masters"),
            ("MSL3085", "ISTR", 256, "0 to 255"),
            ("MSL3085", "PWM1", 0, "no register or field"),
            ("MSL3085", "FBODAC1", 0, "read-only"),
            ("MSL3085", "E2CTRLSTA", 3, "EEPROM"),
            ("MSL2162", "PHIINTEN", 1, "two masters"),
            ("MSL2164", "PWMCTRL0", 0x81, "must be"),
            ("MSL2166", "RESERVED", 0x80, "must be"),
            ("MSL3162", "POWERCTRL", 0x08, "must be"),
            ("MSL3162", "PWMCTRL0", 0xC0, "must be"),
            ("MSL3162", "FRATE", 0, "1 means x1"),
            ("MSL3162", "ISTR0", 0x20, "0x1F"),
        )
    )
    def test_an_illegal_write_never_reaches_the_bus(self, case):
        part, name, value, words = case
        rig, bl = self.start(small(part, **(dict(iled_kohm=82, current_ma=10) if part == "MSL3162" else {})))
        rig.record = True
        self.assertRefused(words, bl.write, name, value)
        self.assertEqual([t for t in rig.transfers if t.direction == "write"], [])

    def test_the_board_file_can_set_any_field(self):
        rig, _ = self.start(small("MSL3085", registers={"HDRMSTEP": 3}))
        self.assertEqual(rig.chips[0].registers[0x10], 0xC9)
