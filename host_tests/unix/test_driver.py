"""The msl package alone, with no board file and no backlight."""

from panel import FULL, PARTS, TWELVE_BIT, PanelCase, each
from sim_bench import EN, options_for

import machine  # isort: skip
import msl  # isort: skip
import simulator  # isort: skip

STRING = 4  # Every part has it.


class Driver(PanelCase):
    def power(self, part):
        self.tearDown()
        self.rig = simulator.Rig(options_for(part))
        self.inject, self.model = self.rig.inject, self.rig.chips[0]
        machine.Pin(EN, machine.Pin.OUT, value=1)
        if part in ("MSL3162", "MSL3085"):
            return machine.I2C(0, scl=5, sda=4, freq=400_000), self.rig.addresses[0]
        return machine.SPI(0, sck=18, mosi=19, miso=16), machine.Pin(17)

    def chip(self, part, **changes):
        options = {"iled_kohm": 34.8} if part == "MSL3162" else {"sense_ohm": 5.0}
        options["current_ma"] = 20
        options.update(changes)
        return getattr(msl, part)(*self.power(part), **options)

    def tearDown(self):
        if self.rig:
            rig, self.rig = self.rig, None
            self.assertEqual(rig.violations, [])

    def duties(self):
        self.rig.run(5)
        return [self.model.light(string).duty for string in self.model.part.strings]

    @each(PARTS)
    def test_it_starts_dark_and_lights_one_string_on_its_own_oscillator(self, part):
        chip = self.chip(part)
        chip[STRING] = 32768
        self.assertEqual(max(self.duties()), 0)
        chip.show()
        self.assertAlmostEqual(sum(self.duties()), 0.5, delta=0.002)
        light = self.model.light(STRING)
        self.assertAlmostEqual(light.duty, 0.5, delta=0.002)
        self.assertTrue(19 < light.current_ma <= 20 and light.pwm_hz > 1000)

    @each(PARTS)
    def test_full_is_always_on_and_zero_is_black(self, part):
        chip = self.chip(part)
        for level, duty in ((FULL, 1), (0, 0)):
            chip.fill(level)
            chip.show()
            for found in self.duties():
                self.assertAlmostEqual(found, duty, delta=0.0005 * duty)

    @each(PARTS)
    def test_the_levels_go_in_one_write(self, part):
        chip = self.chip(part)
        chip.fill(9000)
        chip.show()
        self.rig.record = True
        chip.fill(20000)
        chip.show()
        self.assertEqual([transfer.direction for transfer in self.rig.transfers], ["write"])

    @each(PARTS)
    def test_it_names_the_open_and_the_shorted_strings(self, part):
        chip = self.chip(part)
        chip.fill(FULL // 2)
        chip.show()
        self.rig.run(400)
        self.assertEqual(chip.faults(), ([], []))
        self.inject.open_string(0, 2)
        self.inject.short_string(0, 9)
        self.rig.run(10)
        self.assertEqual(chip.faults(), ([2], [9]))

    @each(TWELVE_BIT)
    def test_a_register_is_read_and_written_by_its_datasheet_name(self, part):
        chip = self.chip(part)
        chip.fill(FULL)
        chip.show()
        half = 127 if part in ("MSL3085", "MSL2162") else 2047  # Their GINT has 8 bits, and the others' 12.
        chip.write("GINT", half)
        self.assertEqual(chip.read("GINT"), half)
        self.assertAlmostEqual(max(self.duties()), 0.5, delta=0.002)

    def test_what_a_brief_forbids_is_refused_with_the_option_and_its_limit(self):
        for part, changes, words in (
            ("MSL3162", {"iled_kohm": 10}, ("iled_kohm=10", "100 mA")),
            ("MSL3162", {"current_ma": 60}, ("current_ma=60", "58.9")),
            ("MSL3162", {"iled_kohm": 82, "current_ma": 20}, ("current_ma=20", "12.3")),
            ("MSL2166", {"current_ma": 101}, ("current_ma=101", "100.0")),
            ("MSL2166", {"current_ma": float("nan")}, "current_ma=nan"),
            ("MSL2162", {"address": 8}, ("address=8", "0 to 7")),
            ("MSL3085", {"sense_ohm": 0}, "sense_ohm=0"),
            ("MSL2164", {"assume": {"spi_mood": 1}}, "spi_mood"),
        ):
            self.assertRefused(words, self.chip, part, **changes)
        chip = self.chip("MSL3085")
        self.assertRefused("no string 1", chip.__setitem__, 1, 0)
        self.assertRefused("65535", chip.fill, 65536)
        self.assertRefused("0 to 255", chip.write, "GINT", 256)
        self.assertRefused("PWMEN=0", chip.write, "PWMEN", 0)
        self.assertRefused("GLINT", chip.read, "GLINT")
        self.assertEqual(max(self.duties()), 0)

    @each(PARTS)
    def test_a_chip_that_does_not_answer_is_named(self, part):
        bus = self.power(part)
        self.inject.silence(0)
        resistor = {"iled_kohm": 34.8} if part == "MSL3162" else {"sense_ohm": 5.0}
        self.assertRefused((part, "Check VIN, EN"), getattr(msl, part), *bus, current_ma=20, **resistor)
