"""A board with no `protocol`: any sender gets light, or a reason."""

from panel import each, shipped
from sender import (
    ADALIGHT,
    AWA,
    CTRL_C,
    FORMATS,
    GREETING,
    LINKS,
    NATIVE,
    PAUSE_MS,
    TPM2,
    ZONES,
    LinkCase,
    ada_header,
    adalight,
    light,
    native,
)

RAMP = [3 + 10 * zone for zone in range(ZONES)]
CONSOLES = ("USB", "ESP32 console")


class Recognition(LinkCase):
    @each([(form, link) for form in FORMATS for link in ("USB", "data port")])
    def test_a_fade_in_from_black(self, way):
        form, link = way
        self.connect(link)
        script = [step for code in range(16) for step in (form.frame([code] * ZONES), 10)]
        self.serve(None, *script, form.frame(RAMP), locked=False)
        self.assertLight(light(RAMP))
        self.assertCounted(received=17, bad_frames=0, skipped_bytes=0)

    @each(LINKS)
    def test_one_sender_after_another(self, link):
        self.connect(link)
        script = [
            step for one in FORMATS for other in FORMATS for step in (one.frame(RAMP) + other.frame(RAMP), 15)
        ]
        self.serve(None, *script)
        self.assertCounted(received=32, bad_frames=0, skipped_bytes=0)

    def test_a_count_of_3_in_a_header_is_no_ctrl_c_after_native_frames(self):
        self.connect(chips=1, columns=4, rows=1)
        first, codes = NATIVE.frame([0] * 4), [3, 50, 100, 200]
        self.serve(None, first, 30, adalight(bytes(12)), first, PAUSE_MS, AWA.frame(codes), locked=False)
        self.assertLight(light(codes))

    @each([(protocol, link) for protocol in ("native", "adalight", "tpm2") for link in ("USB", "data port")])
    def test_a_named_protocol_limits_the_frames_but_not_the_requests(self, way):
        protocol, link = way
        self.connect(link)
        script = [step for form in FORMATS for step in (form.frame(RAMP), 20, form.frame(RAMP), 20)]
        self.serve(protocol, *script, native("S"))
        (status,) = self.replies()
        self.assertEqual(status["stats"]["received"], 4 if protocol == "adalight" else 2)

    @each([ADALIGHT, AWA, TPM2])
    def test_neither_a_stray_byte_nor_a_request_makes_0x03_a_ctrl_c(self, form):
        self.connect()
        strays = (b"\x1e", b"\x1e\x81\xcc", b"A", b"\xc9", b"\xc9\xc0\x00", native("I"), native("L", [1]))
        self.serve(
            None, *[step for stray in strays for step in (form.frame(RAMP), stray + CTRL_C, 10)], locked=False
        )
        self.assertCounted(received=len(strays))

    def test_colours_that_spell_another_frame_are_colours(self):
        self.connect()
        self.serve(None, adalight((native("S") + b"\xc9\xc0\x00\x00\x36" + bytes(48))[:48]))
        self.assertCounted(received=1, bad_frames=0)
        self.assertEqual(self.replies(), [])

    @each([(link, cut) for link in CONSOLES for cut in (0, 1, 5, 6, 20, 39)])
    def test_after_native_frames_mpremote_gets_in_at_once(self, way):
        link, cut = way
        self.connect(link)
        frame = NATIVE.frame(RAMP)
        self.link.send(ADALIGHT.frame(RAMP) + frame + frame[:cut], 10)
        self.link.send(b"\r\x03\r\x01", 40)
        began = self.rig.now_ms
        self.bl.serve()
        self.assertTrue(self.rig.now_ms - began < 40 + 35)
        self.rig.run(5)
        self.assertEqual(self.link.ring[-1:], b"\x01")
        self.assertLight(light(RAMP))

    @each(LINKS)
    def test_hyperhdr_hears_a_greeting_in_any_second(self, link):
        self.connect(link)
        heard = []
        self.serve(None, *[1000, lambda: heard.append(self.link.output())] * 5)
        self.assertTrue(all(GREETING in text for text in heard), heard)

    def test_a_native_sender_is_not_greeted_but_the_next_one_is(self):
        self.connect()
        heard = []
        listen = lambda: heard.append(self.link.output())  # noqa: E731
        self.serve(None, NATIVE.frame(RAMP), 4000, listen, 1500, listen)
        self.assertEqual(heard, [b"", GREETING])


class WrongSize(LinkCase):
    def said(self, *script):
        self.serve(None, *script, 150, native("S"), locked=False)
        return self.replies()[0]["wrong_size"]

    @each([(form, link) for form in FORMATS for link in ("USB", "data port")])
    def test_the_status_gives_both_sizes_until_a_good_frame(self, way):
        form, link = way
        self.start(shipped("pico_msl3085", columns=8, rows=1, zone_map="rows", **LINKS[link]))
        good, wrong = form.frame([0] * 8), form.frame([3] * 25)
        self.assertEqual(self.said(good, 9, good, 9, wrong), "the sender has 25 LEDs; this board has 8 x 1")
        self.bl.status()
        self.assertIn("the sender has 25 LEDs; this board has 8 x 1", self.printed())
        self.assertEqual(self.said(form.frame([3])), "the sender has 1 LED; this board has 8 x 1")
        self.assertEqual(self.said(wrong, 9, good), None)

    @each([(leds, gap_ms) for leds in (ZONES - 1, ZONES + 1, 25) for gap_ms in (0, 20, 200)])
    def test_a_sender_that_puts_n_in_the_header(self, way):
        leds, gap_ms = way
        self.connect()
        said = self.said(*[ada_header(b"Ada", leds) + bytes(3 * leds), gap_ms] * 4)
        self.assertEqual(said, f"the sender has {leds} LEDs; this board has 8 x 2")
        self.assertEqual(self.rig.peak_duty(), 0)
        self.assertCounted(received=0, wrong_size=4)

    def test_a_last_colour_that_spells_ada_is_still_shown(self):
        self.connect()
        frame = adalight(bytes(3 * ZONES - 3) + b"Ada")
        self.serve(None, frame, 20, frame)
        self.assertLight(light([0] * (ZONES - 1) + [ord("d")]))
        self.assertCounted(received=2, bad_frames=0)

    def test_once_n_in_the_header_is_proved_its_frames_are_shown_at_once(self):
        self.connect()
        seen, header = [], ada_header(b"Ada", ZONES)
        self.serve(
            None, header + bytes(48), 20, header + b"\xff" * 48, 20, lambda: seen.extend(self.rig.zones())
        )
        self.assertTrue(min(seen) > 0.999)
