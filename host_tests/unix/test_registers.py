"""Reading and writing registers and fields by name."""

from panel import PARTS, PanelCase, each, small

from msl.access import set_checked  # isort: skip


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
            set_checked(bl._panel.chips[1], name, value)  # bl.write() refuses those that the firmware sets.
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

    def test_a_write_goes_to_one_chip_or_to_all_and_stays(self):
        rig, bl = self.start(small("MSL3085"))
        bl.write("HDRMSTEP", 3, chip=1)
        bl.write("SETTLE", 0)
        rig.run(700)
        self.assertEqual([chip.registers[0x10] for chip in rig.chips], [0x41, 0xC1])

    def test_the_board_file_can_set_any_field(self):
        rig, _ = self.start(small("MSL3085", registers={"HDRMSTEP": 3}))
        self.assertEqual(rig.chips[0].registers[0x10], 0xC9)
