"""The self-test, the register views, the patterns and guided mapping."""

from panel import FULL, PARTS, PanelCase, each, shipped, small

from backlight.commission import selftest  # isort: skip  After panel, which installs the stand-in port


class SelfTest(PanelCase):
    def failures(self):
        """The lines that say FAIL, by the name of their check."""
        passed = selftest.run(self.bl.board)
        lines = {line.split()[0]: line for line in self.printed().split("\n") if " FAIL " in line}
        self.assertEqual(passed, not lines)
        self.assertEqual(self.rig.pin(self.bl.board.en), 0)
        return lines

    @each(("pico_msl3085", "pico_msl2162", "esp32_msl2164", "esp32_msl3162_rgb"))
    def test_a_sound_board_passes_at_a_low_current(self, name):
        options = shipped(name)
        self.wire(options)
        seen = []

        def look():
            lit = [chip.light(n) for chip in self.rig.chips for n in chip.part.strings if chip.light(n).duty]
            seen.append(lit)
            self.rig.at(13, look)

        self.rig.at(300, look)
        self.assertEqual(self.failures(), {})
        self.assertEqual(max(len(lit) for lit in seen), 1)
        full_scale = 500 / options["sense_ohm"] if "sense_ohm" in options else 2050 / options["iled_kohm"]
        self.assertTrue(0 < max(light.current_ma for lit in seen for light in lit) <= full_scale / 10)

    @each([dict(sync="internal"), dict(sync="pwm", pwm=12), dict(pwm_input="gate", pwm=12)])
    def test_it_follows_the_sync_source(self, changes):
        self.wire(small("MSL2166", **changes))
        self.inject.open_string(1, 3)
        self.assertIn("chip 1 string 3 is open.", self.failures()["strings"])

    @each([(part, wire) for part in PARTS for wire in ("fltb", "phi", "gsc")])
    def test_a_cut_signal_is_named(self, case):
        part, wire = case
        self.wire(small(part))
        self.inject.cut(wire)
        failures = self.failures()
        self.assertEqual(list(failures), [wire.upper()])
        self.assertIn(f"the {wire.upper()} wire", failures[wire.upper()])

    @each(
        [("MSL3085", wire) for wire in ("en", "sda", "scl")]
        + [("MSL3162", wire) for wire in ("en", "sda", "scl")]
        + [(part, wire) for part in ("MSL2162", "MSL2166") for wire in ("en", "csb", "sck", "mosi", "miso")]
    )
    def test_a_cut_bus_wire_is_among_the_suspects(self, case):
        part, wire = case
        self.wire(small(part))
        self.inject.cut(wire)
        advice = self.failures()["bus"].split("Check")[1]
        self.assertIn(wire.upper(), advice)
        self.assertEqual("MISO" in advice, wire == "miso")

    @each((("MSL3085", "bus"), ("MSL2166", "EN")))
    def test_en_tied_high_is_named(self, case):
        self.wire(small(case[0]))
        drive = self.rig.panel.drive
        drive("en", 1)
        self.rig.panel.drive = lambda net, *wave: net == "en" or drive(net, *wave)
        self.assertIn("tied high", self.failures()[case[1]])

    @each(PARTS)
    def test_each_bad_string_is_named(self, part):
        self.wire(small(part))
        self.inject.open_string(0, 4)
        self.inject.short_string(1, 14)
        failures = self.failures()
        self.assertEqual(list(failures), ["strings"])
        self.assertIn(
            "FAIL  chip 0 string 4 is open; chip 1 string 14 has a shorted LED.", failures["strings"]
        )

    def test_a_missing_supply_is_not_reported_string_by_string(self):
        self.wire(small("MSL3162"))
        self.inject.led_supply(False)
        self.assertIn("supply is off", self.failures()["strings"])

    def test_fltb_held_low_is_named(self):
        self.wire(small("MSL2164"))
        self.inject.overheat(0)
        self.assertIn("low with no fault", self.failures()["FLTB"])


class Registers(PanelCase):
    def test_the_dump_decodes_fields(self):
        _, bl = self.start(small("MSL3085", current_ma=50, pwm_hz=480), FULL)
        bl.dump(1)
        lines = self.printed().split("\n")
        self.assertIn("31  ISTR       127", lines)
        self.assertIn("2A  PHIMUL     3", lines)
        self.assertIn("02  CONFIG     SLEEP=0 FLDBKEN=0 STRSCDLY=4", lines)
        self.assertIn("00  STRnEN     1 1 1 1 1 1 1 1", lines)

    @each(PARTS)
    def test_the_difference_view_shows_only_what_differs(self, part):
        rig, bl = self.start(small(part), 20000)
        bl.dump()
        self.assertIn("E2CTRLSTA", self.printed())
        bl.diff()
        self.assertEqual(self.printed(), "Every register is as wanted.\n")
        bl.write("GSCPOL" if part != "MSL3162" else "PHIPOL", 0, chip=0)
        self.inject.flip_bit(1, 0x04, 2)
        bl.diff()
        lines = [line.split() for line in self.printed().strip().split("\n")]
        self.assertEqual([line[1] + " " + " ".join(line[3:]) for line in lines], ["0 0, not 1", "1 0, not 1"])
        self.assertEqual(lines[1][2], "FLTEN2" if part == "MSL3162" else "FEN2")

    def test_help_names_only_calls_that_exist(self):
        _, bl = self.start(small("MSL3085"))
        bl.help()
        names = [word[3:].split("(")[0] for word in self.printed().split() if word.startswith("bl.")]
        self.assertTrue(len(names) > 15)
        self.assertEqual([name for name in names if not hasattr(bl, name)], [])


class Patterns(PanelCase):
    def setUp(self):
        self.start(shipped("esp32_msl2164", spread=0.5, floor=0.2, fall_ms=500))

    def lit(self):
        return "".join("#" if duty else "." for duty in self.rig.zones())

    def test_still_patterns_stay_and_start_at_a_tenth(self):
        for name, picture in (("checker", "#.#..#.##.#..#.#"), ("window", ".....##..##.....")):
            self.bl.pattern(name)
            self.rig.run(1000)
            self.assertLight([0.1 * (mark == "#") for mark in picture])
        self.bl.pattern("ramp", FULL)
        self.rig.run(50)
        self.assertLight([0.25, 0.5, 0.75, 1] * 4)

    def test_moving_patterns_visit_each_place_and_end_dark(self):
        for name, pictures in (
            ("walk", ["." * n + "#" + "." * (15 - n) for n in range(16)]),
            ("rows", ["...." * n + "####" + "...." * (3 - n) for n in range(4)]),
            ("columns", [("." * n + "#" + "." * (3 - n)) * 4 for n in range(4)]),
        ):
            seen = []
            for step in range(len(pictures)):
                self.rig.at(200 + 400 * step, lambda seen=seen: seen.append(self.lit()))
            self.bl.pattern(name)
            self.rig.run(50)
            self.assertEqual(seen, pictures)
            self.assertLight(0)

    def test_an_unknown_pattern_lists_the_known(self):
        self.assertRefused("walk, rows", self.bl.pattern, "plaid")


class Mapping(PanelCase):
    REAL = [[(0, 14), (1, 0), (0, 2)], [(0, 9), (1, 11), (0, 0)]]

    def look(self, _prompt=""):
        """What a person in front of the panel would type."""
        lit = [level for level, duty in enumerate(self.rig.zones()) if duty]
        self.assertTrue(len(lit) <= 1)
        if not lit:
            return "s"
        board = self.bl.board
        place = "{},{}".format(*divmod(lit[0] // board.colours, board.columns))
        return place + " " + "RGB"[lit[0] % 3] if board.rgb else place

    def map_with(self, answer, options=None, real=REAL):
        self.wire(options or small("MSL3085", columns=3), wiring=real)
        self.bl.start()
        self.rig.console.on_input = answer
        self.bl.map_zones()
        self.text = self.printed()
        found = {}
        exec(self.text[self.text.index("zone_map = [") : self.text.rindex("]") + 1], {}, found)
        return found["zone_map"]

    def assertMapIsRight(self):
        levels = [2000 * (level + 1) for level in range(self.count)]
        self.bl.set_levels(levels)
        self.rig.run(50)
        self.assertLight([level / FULL for level in levels])

    def test_it_finds_a_scrambled_panel_and_uses_the_map(self):
        self.assertEqual(self.map_with(self.look), self.REAL)
        self.assertMapIsRight()

    def test_mistakes_can_be_mended(self):
        # Nonsense, a place off the panel, a wrong place taken back, and a string skipped in error
        script = ["here", "9,9", "0,0", "b", "s"]
        self.assertEqual(self.map_with(lambda _: script.pop(0) if script else self.look()), self.REAL)
        self.assertIn("No string yet for 1,2.", self.text)
        self.assertMapIsRight()

    def test_a_place_given_twice_goes_to_the_later_string(self):
        script = ["0,0"]
        self.assertEqual(self.map_with(lambda _: script.pop(0) if script else self.look()), self.REAL)
        self.assertIn("That was chip 0 string 0", self.text)

    def test_ending_early_prints_the_answers_and_keeps_the_old_map(self):
        script = ["1,2", "q"]
        self.assertEqual(self.map_with(lambda _: script.pop(0)), [[None] * 3, [None, None, (0, 0)]])
        self.assertEqual(self.bl.board.zone_map, "rows")

    def test_enter_confirms_the_present_map(self):
        zone_map = self.map_with(lambda _: "", real=None)
        self.assertEqual(zone_map, [[(0, 0), (0, 2), (0, 4)], [(0, 6), (0, 9), (0, 11)]])

    def test_an_rgb_board_also_asks_the_colour(self):
        real = [[[(0, 5), (1, 1), (0, 0)], [(1, 15), (0, 7), (0, 8)]]]
        self.assertEqual(self.map_with(self.look, small("MSL3162", columns=2, rows=1, rgb=True), real), real)
        self.assertMapIsRight()
