"""Board files: each mistake is refused by name, before any pin moves."""

import sys

from panel import FULL, PARTS, PanelCase, each, shipped, small

import backlight  # isort: skip  After panel, which installs the stand-in port
from backlight.config import EMPTY, Board, parse  # isort: skip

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
    ("MSL3162", dict(short_delay_us=100), ("short_delay_us", "registers", "SCCDLY")),
    ("MSL3162", dict(sense_ohm=5), ("iled_kohm",)),
    ("MSL3162", dict(dividers={1: (100_000, 2000, 1.2)}), ("dividers[1]", "40")),
    ("MSL3162", dict(dividers={1: (10_000, 2000, 2.5)}), ("dividers[1]", "1.4")),
    ("MSL3085", dict(columns=9), ("columns=9", "16")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0)]]), ("zone_map[0]", "holes")),
    ("MSL3085", dict(GRID, zone_map=[[None, None]]), ("zone_map", "only empty")),
    ("MSL3085", dict(columns=27, rows=19, zone_map=[[None] * 27] * 19), ("columns=27", "512")),
    ("MSL3085", dict(zone_map="snake"), ("zone_map", "serpentine_columns")),
    ("MSL3085", dict(strings_per_chip=9), ("strings_per_chip=9", "1 to 8")),
    ("MSL3085", dict(strings_per_chip=[8]), ("strings_per_chip", "2 values")),
    ("MSL3085", dict(strings_per_chip=6), ("strings_per_chip=6", "drive 12")),
    ("MSL3085", dict(sense_ohm=[5] * 7 + [4]), ("4 in sense_ohm", "125.0 mA", "led_max_ma")),
    ("MSL3085", dict(sense_ohm=[[5] * 8, [5] * 7 + [4]]), ("4 in sense_ohm", "125.0 mA")),
    ("MSL3085", dict(sense_ohm=[5, 10, 10]), ("sense_ohm has 3", "rgb = True")),
    ("MSL3085", dict(sense_ohm=[[5] * 8]), ("sense_ohm has 1", "2 chips")),
    ("MSL3085", dict(sense_ohm=[5] * 7 + [0]), ("sense_ohm[7]", "0.01")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 2), (0, 2)]]), ("zone_map[0][1]", "duplicate")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0), (0, 1)]]), ("zone_map[0][1]", "no string")),
    ("MSL3085", dict(GRID, zone_map=[[(0, 0), (2, 0)]]), ("zone_map[0][1]", "no chip")),
    ("MSL3085", dict(frame_hz=39), ("frame_hz", "40")),
    ("MSL3085", dict(pwm_hz=500), ("pwm_hz=500", "frame_hz=120")),
    ("MSL3085", dict(cutoff_c=70), ("cutoff_c", "no sensor", "ntc")),
    ("MSL3085", dict(derate_c=50), ("derate_c", "no sensor")),
    ("MSL3085", dict(ntc_beta=3435), ("ntc_beta", "no sensor")),
    ("MSL3162", dict(chip_derating=(60, 4)), ("chip_derating", "no sensor")),
    ("MSL3085", dict(sync="internal", phi_sense=9), ("phi_sense", "internal")),
    ("MSL3085", dict(registers={"ISTR": 25}), ("ISTR", "Use current_ma")),
    ("MSL3162", dict(registers={"GINT": 63}), ("GINT", "Use intensity")),
    ("MSL2166", dict(registers={"GSCDIV": 7}), ("GSCDIV", "Use frame_hz")),
    ("MSL3085", dict(registers={"PWM2": 4095}), ("PWM2", "set_levels")),
    ("MSL3085", dict(registers={"PWMCTRL0": 0xD9}), ("PWMCTRL0 holds GINTEN", "intensity")),
    ("MSL3085", dict(registers={"ACAL100": 1}), ("ACAL100=1", "flash", "quiet_calibration")),
    ("MSL3085", dict(registers={"FBOCTRL1": 0x12}), ("INITPWM=0", "flash")),
    ("MSL3162", dict(registers={"ACALEN": 1}), ("ACALEN", "recalibrate")),
    ("MSL3085", dict(limit_w=5), ("limit_w", "string_v")),
    ("MSL3085", dict(assume={"spi_mod": 0}), ("spi_mod", "spi_mode")),
    ("MSL2166", dict(assume={"spi_write": [1]}), ("spi_write", "2")),
    ("MSL3085", dict(registers={"RWCTRL": 3}), ("RWCTRL", "save_eeprom")),
    ("MSL2164", dict(port="esp32", en=6), ("en=GPIO6", "flash")),
    ("MSL2164", dict(port="esp32", phi=34), ("phi=GPIO34", "input only")),
    ("MSL2164", dict(port="esp32", en=0), ("en=GPIO0", "strapping")),
    ("MSL2164", dict(port="esp32", miso=12), ("miso=GPIO12", "stops the boot")),
    ("MSL2164", dict(port="esp32", phi_sense=12), ("phi_sense=GPIO12", "stops the boot")),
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
# Options that do nothing. The host warns of them, and the board does not mind.
NO_EFFECT = (
    ("MSL3085", dict(baud=921_600, sck=18, pwm=9, white_point=(1, 0.5, 0.2), scan_duty=0.5, gate_hz=1000)),
    ("MSL3085", dict(video_lines=1125, idle_level=500, scene_cut=0.5, protocol="native", gamma=2.4)),
    ("MSL3085", dict(assume={"spi_mode": 0}, dividers={2: (13_700, 931, 2.5)})),
    ("MSL3085", dict(port="esp32", data_port=True)),
    ("MSL3085", dict(sync="internal", phi=None)),
    ("MSL2166", dict(sda=4)),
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

    def test_a_frame_that_the_bus_cannot_carry_ends_the_start_in_the_dark(self):
        rig, bl = self.wire(shipped("pico_msl3162", frame_hz=480))  # The wire time of a frame is 2.62 ms.
        self.assertRefused(("frame_hz=480", "more than the bus can carry"), bl.start)
        self.assertEqual((rig.pin(14), rig.peak_duty()), (0, 0))

    def test_a_file_that_does_not_run_says_so(self):
        self.assertRefused(("does not run", "SyntaxError"), parse, "port = ")

    @each(
        (
            ("rgb = false", "Write False"),
            ("rgb = = 1", "SyntaxError"),
            ("_f(0)", "ZeroDivisionError"),
            ("gsc = 9", "slice 4"),
        )
    )
    def test_an_error_names_the_file_and_line(self, case):
        line, words = case
        settings = "; ".join(f"{name} = {value!r}" for name, value in small("MSL3085").items())
        text = (
            f"{settings}\n\n_f = lambda n: 1 / n; {line}\n" if line[0] == "_" else f"{settings}\n\n{line}\n"
        )
        self.assertRefused(("board.py, line 3: ", words), parse, text)
        self.assertRefused("mine.py, line 3: ", parse, text + "\n# Source file: mine.py\n")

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
        bl.replace_board(Board(small("MSL3085", "esp32")))
        self.assertRefused("but this is rp2", bl.start)
        bl.replace_board(Board(small("MSL3085")))
        rig.mcu.version = (1, 22, 0)
        self.assertRefused("too old", bl.start)


class Accepted(PanelCase):
    @each(NO_EFFECT)
    def test_a_board_lights_with_options_that_have_no_effect(self, case):
        self.start(mistaken(*case), FULL)
        self.assertLight(1)

    def test_a_start_leaves_none_of_the_rules_in_memory(self):
        options = small("MSL3085")
        self.wire(options)
        with open("board.py", "w") as file:
            file.write("".join(f"{name} = {value!r}\n" for name, value in options.items()))
        self.bl = backlight.start()
        self.assertEqual([name for name in sys.modules if name.startswith("backlight.config.")], [])

    def test_the_calibration_bits_can_be_assumed_otherwise(self):
        rig, bl = self.start(small("MSL3085", assume={"quiet_calibration": (0, 1)}))
        self.assertEqual(rig.chips[0].registers[0x11] & 0x0C, 0x04)  # INITPWM is bit 3, and ACAL100 bit 2.


class Pico2(PanelCase):
    @each(("pico_msl3085", "pico_msl2166"))
    def test_it_lights_from_a_picos_board_file(self, name):
        self.start(shipped(name), FULL, mcu="RP2350")
        self.assertLight(1)


class SenseResistors(PanelCase):
    def test_each_form_of_list_gives_half_a_volt_over_the_strings_resistor(self):
        by_string = [5, 10, 20] * 2 + [5, 5]
        for ohms in (by_string, [by_string] * 2, (5, 10, 20)):
            board = Board(small("MSL3085", rgb=True, columns=2, sense_ohm=ohms))
            self.assertEqual([board.full_scale_of(1, string) for string in (6, 9, 11)], [100, 50, 25])
            self.assertEqual(board.full_scale_ma, 100)

    def test_current_ma_is_that_of_the_smallest_resistor(self):
        rig, _ = self.start(small("MSL2166", sense_ohm=[10] * 15 + [5], current_ma=50), FULL)
        self.assertEqual([round(rig.chips[1].light(string).current_ma) for string in (0, 15)], [25, 50])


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

    @each((("columns", (0, 2, 4, 1, 3, 5)), ("serpentine_columns", (0, 3, 4, 1, 2, 5))))
    def test_a_map_can_run_down_the_columns(self, case):
        self.start(small("MSL2162", chips=1, columns=3, rows=2, zone_map=case[0]))
        self.assertEqual(self.lit_strings(), [(0, n) for n in case[1]])

    def test_a_chip_may_have_only_its_first_strings_wired(self):
        self.start(small("MSL3085", columns=2, strings_per_chip=[3, 1]))
        self.assertEqual(self.lit_strings(), [(0, 0), (0, 2), (0, 4), (1, 0)])
        self.start(small("MSL3162", columns=1, rgb=True, strings_per_chip=5))
        self.assertEqual(self.lit_strings(), [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)])

    @each(PARTS)
    def test_the_kernels_write_an_empty_zone_within_the_only_chips_image(self, part):
        _, bl = self.wire(small(part, chips=1, columns=2, rows=1, zone_map=[[None, (0, 2)]]))
        self.assertTrue(0 < bl._dimmer.pipeline.output.slot(-1) <= len(bl._panel.images) - 2)

    @each(PARTS)
    def test_an_empty_zone_lights_nothing_and_keeps_the_others_in_place(self, part):
        self.start(small(part, columns=2, zone_map=[[None, (1, 2)], [(0, 4), None]], make_up=0))
        self.assertEqual(self.lit_strings(), [(1, 2), (0, 4)])
        self.bl.set_levels([FULL, 0, FULL, FULL])
        self.rig.run(20)
        self.assertLight([0, 0, 1, 0])
        self.assertEqual(self.events(), [])

    def test_an_rgb_zone_may_be_empty_or_lack_a_colour(self):
        board = Board(small("MSL3162", rgb=True, columns=1, zone_map=[[None], [[(0, 1), None, (1, 0)]]]))
        self.assertEqual(board.wiring, (EMPTY, EMPTY, EMPTY, 0x01, EMPTY, 0x10))

    @each(PARTS)
    def test_a_table_is_followed_and_unused_strings_raise_no_fault(self, part):
        table = [[(1, 14), (0, 2)], [(0, 0), (1, 9)]]
        self.start(small(part, columns=2, zone_map=table))
        self.assertEqual(self.lit_strings(), table[0] + table[1])
        self.assertEqual([chip.word(0x04) for chip in self.rig.chips], [0x0005, 0x4200])
        self.assertEqual(self.events(), [])
