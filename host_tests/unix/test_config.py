"""Board files: each mistake is refused by name, before any pin moves."""

from panel import FULL, PARTS, PanelCase, each, shipped, small

from backlight.config import Board, parse  # isort: skip  After panel, which installs the stand-in port

GRID = dict(columns=2, rows=1)
MISTAKES = (
    ("MSL3085", dict(curent_ma=5), ("curent_ma", "Did you mean current_ma?")),
    ("MSL3085", dict(en=None), ("en is missing",)),
    ("MSL3085", dict(columns="8"), ("columns", "whole number")),
    ("MSL3085", dict(brightness=float("nan")), ("brightness", "0 to 1")),
    ("MSL3085", dict(part="MSL3086"), ("part", "MSL3085")),
    ("MSL3085", dict(gsc=9), ("gsc=GP9", "slice 4", "phi=GP8", "GP10")),
    ("MSL3085", dict(gsc=24), ("gsc=GP24", "slice 4")),
    ("MSL3085", dict(fltb=14), ("fltb", "en", "GP14")),
    ("MSL3085", dict(scl=7), ("scl=GP7", "sda=GP4")),
    ("MSL3085", dict(en=30), ("en=30", "0 to 29")),
    ("MSL3085", dict(ntc=3), ("ntc", "GP26")),
    ("MSL3085", dict(sck=18), ("sck", "I2C")),
    ("MSL2166", dict(miso=12), ("miso=GP12", "sck=GP18")),
    ("MSL3085", dict(chips=9), ("chips=9", "8")),
    ("MSL2166", dict(chips=9), ("chips=9", "8")),
    ("MSL3162", dict(chips=17), ("chips=17", "16")),
    ("MSL3085", dict(addresses=[0x48, 0x48]), ("addresses", "duplicate")),
    ("MSL3085", dict(bus_hz=3_400_000), ("bus_hz", "1000000")),
    ("MSL2162", dict(bus_hz=25_000_000), ("bus_hz", "20000000")),
    ("MSL3085", dict(current_ma=101), ("current_ma", "100.0")),
    ("MSL3085", dict(sense_ohm=1.0, led_max_ma=900), ("sense_ohm", "350")),
    ("MSL3162", dict(iled_kohm=10, led_max_ma=900), ("iled_kohm", "100", "20.5")),
    ("MSL2166", dict(led_max_ma=60), ("led_max_ma", "resets")),
    ("MSL3162", dict(iled_kohm=82, current_ma=13), ("current_ma", "12.3")),
    ("MSL3162", dict(sense_ohm=5), ("iled_kohm",)),
    ("MSL3162", dict(dividers={1: (100_000, 2000, 1.2)}), ("dividers[1]", "40")),
    ("MSL3162", dict(dividers={1: (10_000, 2000, 2.5)}), ("dividers[1]", "1.4")),
    ("MSL3085", dict(columns=9), ("columns=9", "16")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0)]]), ("zone_map[0]", "holes")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0), None]]), ("zone_map[0][1]", "holes")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 2), (0, 2)]]), ("zone_map[0][1]", "duplicate")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0), (0, 1)]]), ("zone_map[0][1]", "no string")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0), (2, 0)]]), ("zone_map[0][1]", "no chip")),
    ("MSL3085", dict(frame_hz=39), ("frame_hz", "40")),
    ("MSL3085", dict(pwm_hz=500), ("pwm_hz=500", "frame_hz=120")),
    ("MSL3085", dict(chips=8, bus_hz=100_000), ("frame_hz=120", "The highest is")),
    ("MSL3085", dict(limit_w=5), ("limit_w", "string_v")),
    ("MSL3085", dict(assume={"spi_mod": 0}), ("spi_mod", "spi_mode")),
    ("MSL2166", dict(assume={"spi_write": [1]}), ("spi_write", "2")),
    ("MSL3085", dict(registers={"RWCTRL": 3}), ("RWCTRL", "save_eeprom")),
    ("MSL2164", dict(port="esp32", en=6), ("en=GPIO6", "flash")),
    ("MSL2164", dict(port="esp32", phi=34), ("phi=GPIO34", "input only")),
    ("MSL2164", dict(port="esp32", en=0), ("en=GPIO0", "strapping")),
    ("MSL3162", dict(port="esp32", sda=12), ("sda=GPIO12", "strapping")),
)
# What a part lacks, and the parts that the briefs give it to
LACKS = (
    ("MSL3162", dict(foldback=True), "MSL2162, MSL2164, MSL2166, MSL3085."),
    ("MSL3162", dict(sync="pwm", pwm=12), "MSL2162, MSL2164, MSL2166, MSL3085."),
    ("MSL3162", dict(pwm_input="bank"), "MSL2162, MSL2164, MSL2166, MSL3085."),
    ("MSL2162", dict(pwm_mode="center"), "MSL2164, MSL2166."),
    ("MSL2166", dict(i2c_timeout=True), "MSL3085, MSL3162."),
    ("MSL3085", dict(current_ma=[20] * 16), "MSL3162."),
    ("MSL3085", dict(chip_derating=(60, 4)), "MSL3162."),
    ("MSL2164", dict(chained=[1]), "MSL2162, MSL2166, MSL3085, MSL3162."),
)


def mistaken(part, changes):
    changes = dict(changes)
    options = small(part, changes.pop("port", "rp2"))
    options.update(changes)
    return {name: value for name, value in options.items() if value is not None}


class Refusals(PanelCase):
    @each(MISTAKES)
    def test_a_mistake_is_named_with_its_fix(self, case):
        part, changes, words = case
        self.assertRefused(words, Board, mistaken(part, changes))

    @each(LACKS)
    def test_a_missing_feature_names_the_parts_that_have_it(self, case):
        part, changes, others = case
        self.assertRefused((part, "These parts have it: " + others), Board, mistaken(part, changes))

    def test_the_highest_frame_rate_that_is_offered_is_taken(self):
        try:
            Board(shipped("pico_msl3162", frame_hz=480))
        except ValueError as error:
            highest = int(str(error).split("The highest is ")[1].split(".")[0])
        self.assertTrue(120 <= highest < 1000 / 2.62)  # The wire time of a frame is 2.62 ms.
        self.start(shipped("pico_msl3162", frame_hz=highest, pwm_hz=highest * 4), FULL)
        self.assertLight(1)

    def test_a_file_that_does_not_run_says_so(self):
        self.assertRefused(("does not run", "SyntaxError"), parse, "port = ")

    def test_a_file_saved_on_windows_may_use_its_own_names(self):
        lines = ["import math", "_half = 4"] + [
            f"{name} = {value!r}" for name, value in small("MSL3085").items()
        ]
        self.assertEqual(parse("\ufeff" + "\r\n".join(lines + ["columns = _half"])).columns, 4)

    def test_no_pin_moves_before_the_start(self):
        rig, _ = self.wire(small("MSL3085"))
        self.assertEqual(rig.panel._from_mcu, {})

    def test_a_board_for_another_port_or_an_old_micropython_does_not_start(self):
        rig, bl = self.wire(small("MSL3085"))
        bl._take_board(Board(small("MSL3085", "esp32")))
        self.assertRefused("but this is rp2", bl.start)
        bl._take_board(Board(small("MSL3085")))
        rig.mcu.version = (1, 22, 0)
        self.assertRefused("too old", bl.start)


class ZoneMaps(PanelCase):
    def lit_strings(self):
        """(chip, string) for each level, found by lighting it alone."""
        found = []
        for level in range(self.count):
            self.bl.set_levels([FULL * (other == level) for other in range(self.count)])
            self.rig.run(20)
            for chip in self.rig.chips:
                found += [(chip.index, n) for n in chip.part.strings if chip.light(n).duty]
        return found

    def test_the_first_board_skips_the_strings_that_the_msl3085_lacks(self):
        self.start(shipped("pico_msl3085"))
        self.assertEqual(self.lit_strings(), [(0, n) for n in (0, 2, 4, 6, 9, 11, 12, 14)])

    def test_serpentine_runs_every_second_row_backwards(self):
        self.start(small("MSL2162", columns=3, rows=3, zone_map="serpentine"))
        self.assertEqual(self.lit_strings(), [(0, n) for n in (0, 1, 2, 5, 4, 3, 6, 7, 8)])

    @each(PARTS)
    def test_a_table_is_followed_and_unused_strings_raise_no_fault(self, part):
        table = [[(1, 14), (0, 2)], [(0, 0), (1, 9)]]
        self.start(small(part, columns=2, zone_map=table))
        self.assertEqual(self.lit_strings(), table[0] + table[1])
        self.assertEqual([chip.word(0x04) for chip in self.rig.chips], [0x0005, 0x4200])
        self.assertEqual(self.events(), [])
