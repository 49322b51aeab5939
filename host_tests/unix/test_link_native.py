"""The native protocol's levels, check and replies."""

from panel import each, shipped, small
from sender import LINKS, ZONES, LinkCase, crc16, native, request, sevens

FULL = 16383
HALF = [8192] * ZONES


class Levels(LinkCase):
    def test_the_documented_example(self):
        self.assertEqual(crc16(b"123456789"), 0x29B1)  # The catalogued check of CRC-16/CCITT-FALSE
        self.start(shipped("pico_msl3085"))
        self.serve("native", bytes.fromhex("1E 81 CC 80 90 FF FF C0 80" + " 80" * 12 + " 80 F8 E6"))
        self.assertLight([1, 0.5] + [0] * 6)

    def test_an_rgb_board_takes_three_levels_a_zone(self):
        self.start(shipped("esp32_msl3162_rgb", white_point=(1, 0.8, 0.6)))
        self.serve("native", native("L", [FULL, 0, 0, 0, FULL, 0, 0, 0, FULL] * 5))
        self.assertLight([1, 0, 0, 0, 0.8, 0, 0, 0, 0.6] * 5)

    def test_a_filtered_frame_skips_the_floor_but_not_the_limit(self):
        self.connect(floor=0.25, limit_ma=160)  # Half of 16 x 20 mA
        self.serve("native", native("L", [0] * ZONES))
        self.assertLight(0.25)
        self.serve("native", native("F", [0] * ZONES))
        self.assertLight(0)
        self.serve("native", native("F", [FULL] * ZONES))
        self.assertLight(0.5, within=0.005)

    def test_no_single_bit_error_is_shown(self):
        self.connect("UART")
        frame, script = native("L", HALF), []
        for bit in range(8 * len(frame)):
            damaged = bytearray(frame)
            damaged[bit // 8] ^= 1 << bit % 8
            script += [bytes(damaged), 1]
        self.serve("native", *script)
        self.assertCounted(received=0)
        self.assertEqual(self.rig.peak_duty(), 0)

    def test_other_versions_and_types_are_counted_and_not_answered(self):
        self.connect()
        self.serve("native", native("L", HALF, version=2), native("X", HALF), native("I", [1]))
        self.assertCounted(received=0, bad_frames=3)
        self.assertEqual(self.link.output(), b"")


class Replies(LinkCase):
    def ask(self, *script):
        self.serve("native", *script, locked=False)
        return self.replies()

    @each(LINKS)
    def test_info(self, link):
        self.connect(link, name='Büro\x03\n"1"', idle_ms=700)
        (info,) = self.ask(native("I"))
        wanted = dict(protocol=1, name='Büro\x03\n"1"', part="MSL3085", chips=2, columns=8, rows=2, colours=1)
        wanted.update(frame_hz=120, idle_ms=700)
        wanted.update(requests="ISBPC", data_port=link == "data port")
        wanted["link"] = {"UART": "uart", "data port": "data"}.get(link, "console")
        wanted["link_bytes_per_s"] = {"UART": 100_000, "ESP32 console": 11_520}.get(link)
        self.assertEqual({key: info[key] for key in wanted}, wanted)

    @each(LINKS)
    def test_status_between_frames(self, link):
        self.connect(link)
        values = [FULL] * 8 + [0] * 7 + [1]
        last = (
            [native("S"), 25, native("L", HALF)] if link == "data port" else [native("S") + native("L", HALF)]
        )
        (status,) = self.ask(native("L", [1]), native("L", values), 30, *last)
        self.assertEqual((status["state"], status["faults"]), ("on", []))
        self.assertEqual(status["levels"], [65535] * 8 + [0] * 7 + [4])
        self.assertAlmostEqual(status["current_ma"], 8 * 20, delta=2)
        self.assertEqual([status["stats"][name] for name in ("received", "bad_frames")], [1, 1])
        self.assertLight(0.5)

    def test_a_damaged_request_gets_no_reply_and_the_next_does(self):
        self.connect()
        self.assertEqual(len(self.ask(native("S")[:-1] + native("S"))), 1)

    def test_a_request_behind_a_cut_frame_is_answered_on_a_uart(self):
        self.connect("UART")
        self.assertEqual(len(self.ask(native("L", HALF)[:9] + native("I"))), 1)

    def test_a_host_that_never_reads_does_not_stop_the_frames(self):
        self.connect()
        self.link.host_reads = False
        self.serve("native", native("S") * 2 + native("L", HALF), 1200, locked=False)
        self.assertLight(0.5)

    def fill_the_log(self):
        for number in range(32):
            self.bl._log.add("string open", "taken out", 'a "b"\\ \n\u00e9', number // 8, number % 8, number)

    @each(LINKS)
    def test_a_full_status_arrives_whole_and_in_order(self, link):
        self.connect(link, string_v=30.5, brightness=0.4)
        self.fill_the_log()
        self.events = list
        before = self.bl.stats()
        self.serve("native", native("L", HALF), 30, *[native("S"), 5, native("I"), 600] * 2)
        replies = self.replies()
        self.assertEqual(["state" in reply for reply in replies], [True, False] * 2)
        status = replies[0]
        self.assertEqual(status["brightness"], 0.4)
        self.assertAlmostEqual(status["power_w"], 16 * 0.020 * 0.5 * 0.4 * 30.5, delta=0.02)
        self.assertEqual([event["zone"] for event in status["faults"]], list(range(32)))
        self.assertEqual(status["faults"][31]["detail"], 'a "b"\\ \n\u00e9')
        self.assertCounted(late=before["late"])

    def test_an_esp32_takes_every_frame_during_a_long_reply(self):
        self.connect("ESP32 console")
        self.fill_the_log()
        self.events = list
        self.serve("native", native("S"), *[native("L", HALF), 17] * 30)
        self.assertEqual(len(self.replies()), 1)
        self.assertCounted(received=30, bad_frames=0, dropped=0)

    def test_info_says_how_the_panel_responds(self):
        self.connect(limit_ma=160, make_up=0.5)  # Half of 16 x 20 mA
        self.bl.fill(65535)
        self.inject.open_string(0, 2)
        self.rig.run(3000)
        self.events = list
        response = self.ask(native("I"))[0]["response"]
        self.assertAlmostEqual(
            response.pop("load")[0], 2000, delta=20
        )  # The open string may light at any time.
        self.assertEqual(response, {"boost": 1000, "make_up": 0.5, "dead": [1], "out": [1]})

    def test_frost_and_a_long_uptime(self):
        self.start(small("MSL3085", ntc=26))
        self.inject.temperature(-12.5)
        self.rig.run(2000)
        self.bl._log.add("callback raised", "ignored", "x" * 700)
        self.bl._log.uptime_ms = lambda: 5_000_000_000
        self.events = list
        (status,) = self.ask(native("S"))
        self.assertAlmostEqual(status["temperature_c"], -12.5, delta=0.5)
        self.assertEqual(
            (status["stats"]["uptime_ms"], status["faults"][0]["detail"]), (5_000_000_000, "x" * 700)
        )

    def test_the_console_answers_while_a_uart_streams(self):
        self.connect("UART")
        self.rig.console.send(native("I") + native("S"), 100)
        self.serve("native", *[native("L", HALF), 10] * 20, locked=False)
        info, status = self.replies(self.rig.console)
        self.assertEqual((info["link"], status["levels"][0]), ("console", 32770))
        self.assertCounted(received=20)


class Released(LinkCase):
    """Bytes and keys of release 0.1.0, which programs rely on."""

    FRAMES = (
        "1e81cc8090ffffc08080808080808080808080808080f8e6 1e81c680908080808080808080808080808080a08080b6f7 "
        "1e81c9808080baba 1e81d3808082b398"
    )
    INFO = "protocol firmware part name port chips columns rows colours frame_hz idle_ms link_bytes_per_s"
    STATUS = "state brightness levels current_ma power_w temperature_c supplies faults stats"
    STATS = "frames late received dropped bad_frames wrong_size skipped_bytes restores bus_errors uptime_ms"

    def test_its_frames_and_the_keys_of_its_replies(self):
        self.start(shipped("pico_msl3085"))
        self.bl._log.add("string open", "taken out")
        self.events = list
        levels, filtered, *requests = [bytes.fromhex(frame) for frame in self.FRAMES.split()]
        seen = []
        self.serve(None, levels, 100, lambda: seen.extend(self.rig.zones()), filtered, *requests)
        self.assertEqual([round(duty, 2) for duty in seen], [1, 0.5] + [0] * 6)
        self.assertLight([0] * 7 + [0.25])
        info, status = self.replies()
        for keys, reply in (
            (self.INFO, info),
            (self.STATUS, status),
            (self.STATS, status["stats"]),
            ("chip supply dac volts state", status["supplies"][0]),
            ("time_ms chip string zone kind action count detail", status["faults"][0]),
        ):
            self.assertEqual([key for key in keys.split() if key not in reply], [])
        self.assertEqual(info["protocol"], 1)


def brightness(sign, amount):
    return request("B", sevens(ord(sign), 1) + sevens(amount, 2))


def power(value):
    return request("P", sevens(value, 1))


class Changes(LinkCase):
    def ask(self, *script):
        self.serve(None, native("L", HALF), 20, *script, locked=False)
        return self.replies()

    @each(LINKS)
    def test_brightness_is_set_stepped_and_clamped(self, link):
        self.connect(link)
        steps = (("=", 4000), ("+", 1000), ("+", 9000), ("-", 10000), ("-", 1), ("+", 2500))
        replies = self.ask(b"".join(brightness(*step) for step in steps))
        self.assertEqual(replies, [{"state": "on", "brightness": b} for b in (0.4, 0.5, 1, 0, 0, 0.25)])
        self.assertLight(0.125)

    @each(LINKS)
    def test_off_and_on_keep_the_picture_and_the_serving(self, link):
        self.connect(link)
        seen = []
        replies = self.ask(
            power(0), 100, lambda: seen.extend([self.rig.panel.en] + self.rig.zones()), power(1)
        )
        self.assertEqual([reply["state"] for reply in replies], ["off", "on"])
        self.assertFalse(any(seen))
        self.assertLight(0.5)

    def test_bad_values_change_nothing(self):
        self.connect()
        replies = self.ask(brightness("*", 1), brightness("=", 10001), power(2), request("P", b"\x00"))
        self.assertEqual([list(reply) for reply in replies], [["error"]] * 4)
        self.assertLight(0.5)

    def test_a_panel_that_will_not_light_says_why_and_is_still_served(self):
        self.connect()
        self.events = list
        script = (power(0), 50, lambda: self.inject.silence(1), power(1), 300, brightness("=", 5000), 50)
        _, refusal, dimmed, status, lit = self.ask(*script, native("S"), 50, self.inject.heal, power(1))
        self.assertIn("but 1 answered", refusal["error"])
        self.assertEqual([reply["state"] for reply in (dimmed, status, lit)], ["waiting", "waiting", "on"])
        self.assertLight(0.25)
