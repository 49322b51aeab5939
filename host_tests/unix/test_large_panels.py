"""Several chip selects, up to 512 strings, and the RP2040's clock."""

import os

from panel import FULL, PanelCase, each, small
from sender import ADALIGHT, NATIVE, LinkCase, light

from backlight.commission import probe, selftest  # isort: skip
from backlight.config import Board  # isort: skip

LARGEST = small("MSL2166", chips=32, columns=32, rows=16, csb=(17, 20, 21, 22), frame_hz=60, chained=[1])


class Selects(PanelCase):
    def test_each_of_512_strings_gets_its_own_level(self):
        rig, bl = self.start(LARGEST)
        levels = [1000 + 126 * zone for zone in range(512)]
        bl.set_levels(levels)
        rig.run(50)
        self.assertLight([level / FULL for level in levels])

    def test_the_power_limit_holds_with_all_512_at_full(self):
        rig, bl = self.start(dict(LARGEST, limit_ma=5000), FULL)
        self.assertTrue(4950 < sum(rig.luminance(spread=0)) <= 5000)

    def test_a_fault_and_the_supply_of_the_last_chip(self):
        rig, bl = self.start(LARGEST, 30000)
        rig.run(2500)
        self.assertEqual([supply["state"] for supply in bl.supplies()], ["regulating"])
        self.inject.short_string(31, 15)
        rig.run(100)
        self.assertEqual([(event.chip, event.string, event.zone) for event in bl.faults()], [(31, 15, 511)])

    def test_the_settings_of_512_zones_come_back(self):
        table = [[divmod(511 - 32 * row - column, 16) for column in range(32)] for row in range(16)]
        rig, bl = self.start(LARGEST, wiring=table)
        bl.configure(zone_map=table)
        bl.set_gains([0.51234 + zone / 2000 for zone in range(512)])
        bl.save()
        rig, bl = self.wire(LARGEST, saved=True, wiring=table)
        os.remove("settings.json")
        bl.start()
        bl.fill(FULL)
        rig.run(50)
        self.assertLight([0.51234 + zone / 2000 for zone in range(512)])

    @each(([[0, 5], [5]], [0, 5, 5], [[7], [7, 0]]))
    def test_addresses_say_which_select_a_chip_is_on(self, addresses):
        rig, bl = self.start(small("MSL2164", chips=3, rows=3, csb=(17, 20), addresses=addresses))
        bl.set_levels([10000] * 16 + [20000] * 16 + [30000] * 16)
        rig.run(50)
        self.assertLight([10000 / FULL] * 16 + [20000 / FULL] * 16 + [30000 / FULL] * 16)

    def test_probe_finds_the_chips_of_each_select(self):
        options = small("MSL2166", chips=3, rows=3, csb=(17, 20), addresses=[[0, 5], [2]], supply_en=13)
        self.wire(options)
        probe.run(Board(small("MSL2166", chips=1, rows=1, csb=(17, 20), supply_en=13)), True, 2)
        self.assertIn("chips = 3\naddresses = [[0, 5], [2]]", self.printed())

    def test_selftest_names_a_string_behind_the_second_select(self):
        rig, bl = self.wire(small("MSL2166", csb=(17, 20), addresses=[0, 0]))
        self.inject.open_string(1, 4)
        self.assertFalse(selftest.run(bl.board))
        self.assertIn("FAIL  chip 1 string 4 is open.", self.printed())

    def test_one_past_each_limit_is_refused(self):
        for words, changes in (
            ("One bus takes 32", dict(LARGEST, chips=33, csb=(17, 20, 21, 22, 26))),
            ("list of 2 pins", dict(chips=9)),
            ("give csb another pin", dict(addresses=[3, 3])),
            ("duplicate", dict(csb=(17, 20), addresses=[[3, 3]])),
            ("csb2 and csb are both GP17", dict(csb=(17, 17))),
            ("is not a pin", dict(csb=(17, "20"))),
            ("is not a pin", dict(csb=())),
        ):
            self.assertRefused(words, Board, dict(small("MSL2166"), **changes))


class Protocols(LinkCase):
    @each((NATIVE, ADALIGHT))
    def test_a_picture_of_512_zones_arrives(self, form):
        codes = [40 + zone % 200 for zone in range(512)]
        for link in ({}, dict(data_port=True)):
            self.start(dict(LARGEST, **link))
            self.serve(None, form.frame(codes), 100)
            self.assertLight(light(codes))


class CpuClock(PanelCase):
    @each((48, 125, 133, 200))
    def test_the_plan_follows_it(self, mhz):
        rig, bl = self.start(small("MSL2166", cpu_mhz=mhz, pwm_hz=480), FULL // 2)
        self.assertEqual(rig.mcu.cpu_hz, mhz * 1_000_000)
        self.assertEqual(rig.mcu.core_vsel, 12 if mhz > 133 else 11)
        self.assertAlmostEqual(rig.chips[0].light(0).pwm_hz, 480, delta=0.1)
        self.assertLight(0.5)

    def test_a_clock_that_cannot_be_made_is_refused(self):
        self.assertRefused(("cpu_mhz=199", "Use 198"), Board, small("MSL2166", cpu_mhz=199))
        self.assertRefused("48 to 200", Board, small("MSL2166", cpu_mhz=201))

    def test_a_pico_2_is_not_overclocked(self):
        rig, bl = self.wire(small("MSL2166", cpu_mhz=200), mcu="RP2350")
        self.assertRefused("150 or less", bl.start)
        self.assertEqual(rig.mcu.cpu_hz, 150_000_000)
