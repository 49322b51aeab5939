"""BL_ON, PWM dimming and a TV's zones. The TV's bytes are those of the vendors' Linux drivers."""

from panel import FULL, PanelCase, each, shipped, small

from backlight.config import Board  # isort: skip

PINS = {"rp2": dict(bl_on=6, bl_pwm=7, ntc=26, supply_en=13), "esp32": dict(bl_on=35, bl_pwm=36, ntc=34)}
FRAME_MS = 1000 / 120
ZONES = [0xFFF / 4095, 0x800 / 4095, 0x123 / 4095, 0]
ROCKCHIP = {"header": [0xAA, 0x55], "width": 8, "check": "xor", "tail": [0]}


def monitor(port, part="MSL3085", **changes):
    return small(part, port, **dict(PINS[port], **changes))


class BlOn(PanelCase):
    @each(PINS)
    def test_it_is_dark_from_power_up_and_then_follows_each_edge(self, port):
        rig, bl = self.wire(monitor(port, start_level=FULL))
        self.inject.bl_on(0)
        bl.start()
        rig.run(500)
        self.assertEqual((rig.peak_duty(), bl.state), (0, "standby"))
        for turn in range(6):
            self.inject.bl_on(1)
            rig.run(100 + turn * 3.3)
            self.assertLight(1)
            self.inject.bl_on(0)
            rig.run(2 * FRAME_MS)
            self.assertLight(0)
            rig.run(50)
        self.assertEqual((rig.panel.led_supply, self.events()), (port == "esp32", []))

    def test_it_overrides_neither_off_nor_heat_nor_a_latched_string(self):
        rig, bl = self.start(monitor("rp2"), FULL)

        def cycle():
            for level in (0, 1):
                self.inject.bl_on(level)
                rig.run(300)

        self.inject.short_string(0, 0)
        rig.run(11_500)
        self.inject.heal()
        cycle()
        self.assertLight([0] + [1] * 15)
        bl.off()
        cycle()
        self.assertEqual((bl.state, rig.panel.en), ("off", False))
        self.inject.temperature(100)
        rig.run(300)
        bl.on()
        cycle()
        self.assertEqual((bl.state, rig.panel.en), ("too hot", False))

    def test_on_does_not_override_it(self):
        rig, bl = self.start(monitor("rp2"), FULL)
        self.inject.bl_on(0)
        rig.run(30)
        rig.peak_duty()
        for call in (bl.on, bl.off, bl.on, bl.sleep, bl.wake, bl.start):
            call()
            rig.run(100)
        self.assertEqual(rig.peak_duty(), 0)

    @each(PINS)
    def test_a_bouncing_wire_does_no_harm(self, port):
        rig, bl = self.start(monitor(port), FULL // 2)
        for turn in range(601):
            self.inject.bl_on(1 - turn % 2)
            rig.run((0.05, 1, 7, 31)[turn // 151])
        rig.run(100)
        self.assertLight(0.5)
        self.assertEqual((self.events(), rig.peak_duty() < 0.501), ([], True))


class BlPwm(PanelCase):
    @each([(port, hz) for port in PINS for hz in (100, 180, 1000, 25_000)])
    def test_its_duty_scales_the_light_within_50_ms_and_holds_still(self, case):
        port, hz = case
        rig, bl = self.start(monitor(port), FULL)
        bl.brightness = 0.5
        counts = (6e6 if port == "rp2" else 1e6) / hz
        for duty in (0.5, 0.8, 0, 0.3, 1, 0, 1, 0.6):
            self.inject.bl_pwm(duty, hz)
            rig.run(50)
            self.assertLight(duty / 2, within=0.001 + 2 / counts)
            seen = set()
            for _ in range(20):
                rig.run(11)
                seen.add(rig.zones()[0])
            self.assertEqual(len(seen), 1)

    @each([(port, hz) for port in PINS for hz in (90, 60, 40)])
    def test_it_is_right_down_to_40_hz(self, case):
        rig, _ = self.start(monitor(case[0]), FULL)
        for duty in (0.1, 0.9, 0.5):
            self.inject.bl_pwm(duty, case[1])
            rig.run(450)
            for _ in range(30):
                rig.run(11)
                self.assertLight(duty, within=0.002)

    @each([(port, hz, invert) for port in PINS for hz in (30, 15, 7) for invert in (False, True)])
    def test_below_that_it_is_never_brighter(self, case):
        port, hz, invert = case
        rig, _ = self.start(monitor(port, bl_pwm_invert=invert), FULL)
        for duty in (0.1, 0.5, 0.9):
            self.inject.bl_pwm(1 - duty if invert else duty, hz)
            rig.run(700)
            rig.peak_duty()
            rig.run(1500)
            self.assertTrue(rig.peak_duty() < duty + 0.002, duty)

    @each(PINS)
    def test_inverted_and_with_no_flash_at_the_start(self, port):
        rig, bl = self.wire(monitor(port, bl_pwm_invert=True, start_level=FULL))
        self.inject.bl_pwm(0.9, 200)
        bl.start()
        rig.run(100)
        self.assertAlmostEqual(rig.peak_duty(), 0.1, delta=0.002)

    @each(PINS)
    def test_following_it_allocates_nothing(self, port):
        rig, _ = self.start(monitor(port), FULL)
        rig.lock_heap()
        for duty in (0.5, 0):
            self.inject.bl_on(1)
            rig.unlock_heap()
            self.inject.bl_pwm(duty)
            rig.lock_heap()
            rig.run(100)
        rig.unlock_heap()
        self.assertEqual(self.events(), [])


class Tv(PanelCase):
    def connect(self, form="amlogic", columns=4):
        options = small("MSL2166", chips=1, rows=1, columns=columns, in_cs=1, in_sck=2, in_mosi=3, spread=0.5)
        return self.start(dict(options, in_format=form, fall_ms=500))

    def send(self, text, stray_bits=0):
        self.inject.tv_frame(bytes.fromhex(text.replace(" ", "")), stray_bits)
        self.rig.run(2 * FRAME_MS)

    @each(
        (
            ("amlogic", "55 AA 00 14 FF F8 00 12 30 00 4D FF 64", 0.001),
            ("amlogic", "55 AA 00 14 FF F8 00 12 30 00 4D FF 64 00 00 00", 0.001),
            ("amlogic", "55 AA 00 14 FF F8 00 12 30 00 4D FF 06 48 FF FF", 0.001),
            ("amlogic", "55 AA 00 0C FF 80 12 00 4D FF 64", 0.003),
            ("amlogic", "55 AA 00 1C 83 FF 82 00 80 48 80 00 4D FF 64", 0.001),
            (ROCKCHIP, "AA 55 FF 80 12 00 92 00", 0.003),
            (
                {"header": [1, None], "width": 16, "check": "xor"},
                "01 77 FF FF 80 00 12 30 00 00 6C B8",
                0.001,
            ),
            ({"width": 16, "order": "little"}, "FF FF 00 80 30 12 00 00", 0.001),
        )
    )
    def test_the_zones_are_shown_as_they_are(self, case):
        self.connect(case[0])
        self.send(case[1])
        self.assertLight(ZONES, within=case[2])

    def test_an_odd_last_zone_of_12_bits_fills_two_bytes(self):
        self.connect(columns=3)
        self.send("55 AA 00 14 FF F8 00 12 30 4D FF 64")
        self.assertLight(ZONES[:3])

    @each(
        (
            ("amlogic", "55 AA 00 0C FF FF FF FF 4D", 0),
            ("amlogic", "55 AA 00 0C FF FF FF FF 4D FF 64 01", 0),
            ("amlogic", "55 AA 00 0C FF FF FF FF 4D FF 64 00 00 00 00 01", 0),
            ("amlogic", "54 AA 00 0C FF FF FF FF 4D FF 64", 0),
            ("amlogic", "55 AA 00 0C FF FF FF FF 4D FF 64", 1),
            ("amlogic", "55 AA 00 0C" + " FF" * 2000, 0),
            (ROCKCHIP, "AA 55 FF 80 13 00 92 00", 0),
            (ROCKCHIP, "AA 55 FF 80 12 00 92 01", 0),
        )
    )
    def test_a_bad_frame_is_dropped_and_counted_and_the_next_is_right(self, case):
        rig, bl = self.connect(case[0])
        self.send(case[1], case[2])
        self.assertEqual((rig.peak_duty(), bl.stats()["bad_frames"]), (0, 1))
        self.send("AA 55 FF 80 12 00 92 00" if case[0] is ROCKCHIP else "55 AA 00 0C FF 80 12 00 4D FF 64")
        self.assertLight(ZONES, within=0.003)

    def test_sniff_prints_frames_of_any_format(self):
        rig, bl = self.connect()
        rig.at(10, lambda: self.inject.tv_frame(b"\x12\xab\x03"))
        bl.sniff(2)
        self.assertIn("3 bytes\n    0  12 AB 03\nNo frame came", self.printed())

    def test_what_cannot_work_is_refused(self):
        pins = dict(in_cs=1, in_sck=2, in_mosi=3)
        self.assertRefused("needs a Pico", Board, small("MSL2166", "esp32", in_cs=35))
        self.assertRefused("in_sck and in_mosi are missing", Board, small("MSL2166", in_cs=1))
        for words, form in (
            ("amlogic", "rockchip"),
            ("Did you mean width", {"widht": 8}),
            ("8, 12 or 16", {"width": 10}),
            ("0 to 255", {"header": [256]}),
            ("list", {"tail": 3}),
            ("xor", {"check": "crc"}),
        ):
            self.assertRefused(words, Board, small("MSL2166", in_format=form, **pins))


class Shipped(PanelCase):
    def test_the_monitor_is_at_full_light_until_a_pc_sends_and_after_it_stops(self):
        rig, bl = self.wire(shipped("pico_monitor"))
        bl.start()
        seen = []
        rig.console.send(b"Ada\x00\x07\x52" + bytes(24), 200)
        for ms in (100, 300, 10_000):
            rig.at(ms, lambda: seen.append(round(min(rig.zones()), 2)))
        rig.console.send(b"\x03", 10_100)
        bl.serve()
        self.assertEqual(seen, [1, 0, 1])

    def test_the_tv_shows_256_zones_and_keeps_them_through_silence(self):
        rig, _ = self.start(shipped("pico_tv"))
        self.inject.tv_frame(b"\x55\xaa\x00\x0c" + bytes(range(256)) + b"\x4d\xff\x64")
        rig.run(6000)
        self.assertLight([zone / 255 for zone in range(256)])
