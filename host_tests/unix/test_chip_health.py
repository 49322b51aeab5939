"""A chip that resets or loses a bit gets its registers back."""

from panel import FULL, PARTS, PanelCase, each, largest, small

HALF = 32768


class Restoring(PanelCase):
    @each(PARTS)
    def test_a_chip_that_browns_out_is_back_within_a_second(self, part):
        for seed in (None, 3):
            rig, bl = self.start(largest(part), HALF, eeprom_seed=seed)
            before = rig.luminance()
            self.inject.brown_out(len(rig.chips) - 1)
            rig.run(1000)
            self.assertEqual(rig.luminance(), before)
            self.assertIn(("chip reset", "restored"), self.events())

    @each(PARTS)
    def test_a_lost_bit_in_any_register_is_back_within_a_second(self, part):
        rig, bl = self.start(small(part, frame_hz=60), HALF)
        chip, light = rig.chips[1], rig.luminance()
        flipped = 0
        for register in range(0, 0x90):
            before = chip.registers[register]
            self.inject.flip_bit(1, register, register % 3)  # Higher bits may be spare.
            if chip.registers[register] == before:
                continue
            flipped += 1
            for _ in range(20):
                rig.run(50)
                if chip.registers[register] == before:
                    break
            else:
                self.fail(f"0x{register:02X} was not restored: {self.events()}")
        self.assertTrue(flipped > 30)
        rig.run(3500)
        self.assertEqual(rig.luminance(), light)
        self.assertIn(("register changed", "restored"), self.events())

    def test_a_chip_that_has_reset_has_its_strings_turned_off_first(self):
        rig, _ = self.start(small("MSL2162"), FULL // 10)
        rig.run(1500)
        rig.record = True
        self.inject.brown_out(1)
        rig.run(1000)
        first = [each for each in rig.transfers if each.chip == 1 and each.direction == "write"][0]
        self.assertEqual((first.register, first.data), (0, b"\0\0"))
