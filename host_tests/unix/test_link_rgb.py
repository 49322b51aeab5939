"""Adalight, Awa and TPM2: their variants, and how gamma-coded RGB becomes light."""

from panel import each, shipped, small
from sender import AWA, GREETING, LINKS, ZONES, LinkCase, ada_header, adalight, awa, light, tpm2

ENCODERS = [("adalight", adalight), ("adalight", awa), ("tpm2", tpm2)]
GREY, WHITE = b"\x80" * 3 * ZONES, b"\xff" * 3 * ZONES
GREY_LIGHT = 0.21952  # (128 / 255) ** 2.2


class Colours(LinkCase):
    @each(ENCODERS)
    def test_a_white_zone_takes_its_brightest_colour(self, way):
        protocol, encode = way
        self.connect()
        self.serve(protocol, encode(bytes([255, 0, 0, 9, 128, 70, 0, 1, 64, 0, 0, 0] * 4)))
        self.assertLight([1, GREY_LIGHT, 0.04778, 0] * 4)

    @each([1, 2.8])
    def test_the_board_file_sets_the_gamma(self, gamma):
        self.connect(gamma=gamma)
        codes = [17 * zone for zone in range(ZONES)]
        self.serve("adalight", AWA.frame(codes))
        self.assertLight(light(codes, gamma))

    @each(ENCODERS)
    def test_an_rgb_board_shows_each_colour_at_its_white_point(self, way):
        protocol, encode = way
        self.start(shipped("esp32_msl3162_rgb", white_point=(1, 0.8, 0.6)))
        self.serve(protocol, encode(bytes([255, 128, 0, 0, 255, 128, 128, 0, 255] * 5)))
        self.assertLight([1, 0.8 * GREY_LIGHT, 0, 0, 0.8, 0.6 * GREY_LIGHT, GREY_LIGHT, 0, 0.6] * 5)

    def test_rgbw_adds_white_to_each_colour(self):
        self.start(shipped("esp32_msl3162_rgb", white_point=(1, 1, 1)))
        self.serve("adalight", awa(bytes([255, 128, 0, 128] * 15), b"AWa", 15))
        self.assertLight([1, 2 * GREY_LIGHT, GREY_LIGHT] * 15)

    def test_the_boards_stages_apply(self):
        self.connect(floor=0.25)
        self.serve("tpm2", tpm2(bytes(3 * ZONES)))
        self.assertLight(0.25)


class Awa(LinkCase):
    @each(
        [
            (1, "41 77 61 00 00 55  3E 00 00  3E BA AA", [0x3E]),
            (2, "41 77 61 00 01 54  01 02 03 04 05 06  15 38 10", [3, 6]),
        ]
    )
    def test_known_check_bytes(self, case):
        zones, frame, codes = case
        self.start(small("MSL2162", chips=1, columns=zones, rows=1, gamma=1))
        self.serve("adalight", bytes.fromhex(frame))
        self.assertLight(light(codes, 1))

    def test_known_check_bytes_of_256_leds(self):
        self.start(shipped("pico_msl3162"))
        payload = bytes(7 * at % 256 for at in range(768))
        self.serve("adalight", b"Awa\x00\xff\xaa" + payload + b"\x00\x48\x4e")
        self.assertCounted(received=1, bad_frames=0)

    def test_calibration_bytes_are_checked_and_not_shown(self):
        self.connect()
        wrong = bytearray(awa(WHITE + b"\xff\xb0\xb0\xb0", b"AwA", ZONES))
        wrong[-4] ^= 1
        self.serve("adalight", awa(GREY + b"\xff\xb0\xb0\xb0", b"AwA", ZONES), bytes(wrong))
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=1, bad_frames=1)

    def test_no_single_bit_error_is_shown(self):
        self.connect()
        frame, script = awa(GREY), []
        for bit in range(8 * len(frame)):
            damaged = bytearray(frame)
            damaged[bit // 8] ^= 1 << bit % 8
            script += [bytes(damaged), 1]
        self.serve("adalight", *script)
        self.assertCounted(received=0)

    @each(LINKS)
    def test_hyperhdrs_hello_is_answered_and_its_goodbye_is_not(self, link):
        self.connect(link)
        self.serve("adalight", b"AwA\x2a\xa2\x15hyperhdr", awa(GREY), b"AwA\x2a\xa2\x35hyperhdr")
        reply = self.link.output()
        self.assertTrue(len(reply) > 16 and reply.count(b"Awa driver") == 1, reply)
        self.assertCounted(received=1, bad_frames=0, skipped_bytes=0)

    @each([(115_200, False), (9600, True)])
    def test_the_longest_frame_is_not_taken_for_a_stall_on_a_slow_link(self, way):
        baud, uart = way
        options = small("MSL3162", "esp32", chips=16, rows=16, frame_hz=40, baud=baud)
        self.start(dict(options, uart_rx=16, uart_tx=17) if uart else options)
        frame = awa(b"\x00\x00\x00\x80" * 256, b"AWa", 256)
        self.serve("adalight", frame * 3, 3 * len(frame) * 10_000 // baud)
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=3, bad_frames=0)


class Adalight(LinkCase):
    @each(LINKS)
    def test_it_greets_each_idle_second_and_not_during_a_stream(self, link):
        self.connect(link)
        heard = []
        listen = lambda: heard.append(self.link.output())  # noqa: E731
        self.serve("adalight", 1300, listen, *[adalight(GREY), 100] * 15, listen, 1200, listen)
        self.assertTrue(heard[0] in (GREETING, GREETING * 2), heard)
        self.assertEqual(heard[1:], [b"", GREETING])

    def test_a_header_that_fails_its_check(self):
        self.connect()
        self.serve("adalight", adalight(GREY), b"Ada\x00\x0f\x5b" + WHITE)
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=1, bad_frames=1)

    @each([(link, gap_ms) for link in LINKS for gap_ms in (20, 90, 200)])
    def test_a_header_that_holds_n_at_any_frame_rate(self, way):
        link, gap_ms = way
        self.connect(link)
        header = ada_header(b"Ada", ZONES)
        self.serve("adalight", header + WHITE, gap_ms, header + WHITE, gap_ms, header + GREY)
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=3, bad_frames=0, skipped_bytes=0)


class Tpm2(LinkCase):
    @each(LINKS)
    def test_commands_are_skipped(self, link):
        self.connect(link)
        self.serve("tpm2", tpm2(b"", 0xC0), tpm2(GREY), tpm2(WHITE, 0xC0))
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=1, bad_frames=0, skipped_bytes=0)
        self.assertEqual(self.link.output(), b"")

    def test_a_wrong_end_byte(self):
        self.connect()
        self.serve("tpm2", tpm2(GREY), tpm2(WHITE)[:-1] + b"\x37")
        self.assertLight(GREY_LIGHT)
        self.assertCounted(received=1, bad_frames=1)

    def test_start_and_end_bytes_are_data_inside_a_frame(self):
        self.connect()
        self.serve("tpm2", tpm2(b"\xc9\xda\x36" * ZONES))
        self.assertLight(light([0xDA] * ZONES))
