"""The native protocol's levels, check and replies."""

import json

from panel import each, shipped
from sender import LINKS, ZONES, LinkCase, crc16, native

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
        *lines, rest = self.link.output().split(b"\n")
        self.assertEqual(rest, b"")
        for line in lines:
            self.assertEqual(line[:5], f"\x1e{crc16(line[5:]):04X}".encode())
        return [json.loads(line[5:]) for line in lines]

    @each(LINKS)
    def test_info(self, link):
        self.connect(link, name='Büro\x03\n"1"', idle_ms=700)
        (info,) = self.ask(native("I"))
        wanted = dict(protocol=1, name='Büro\x03\n"1"', part="MSL3085", chips=2, columns=8, rows=2, colours=1)
        wanted.update(frame_hz=120, idle_ms=700)
        if link == "USB":  # MicroPython alone takes 8.8 us a byte.
            self.assertTrue(10_000 < info["link_bytes_per_s"] < 1e6 / 8.8)
        elif link != "data port":
            wanted["link_bytes_per_s"] = {"UART": 100_000, "ESP32 console": 11_520}[link]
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
