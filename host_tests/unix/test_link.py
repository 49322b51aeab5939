"""What all protocols share: good frames, damage, Ctrl-C and a stream that stops."""

from panel import each, shipped
from sender import (
    ADALIGHT,
    BINARY_WAYS,
    CTRL_C,
    EVERY_WAY,
    FORMATS,
    NATIVE,
    PAUSE_MS,
    UART,
    ZONES,
    LinkCase,
    light,
)

RAMP = [10 * zone for zone in range(ZONES)]
WHITE = [255] * ZONES


class GoodFrames(LinkCase):
    @each(EVERY_WAY)
    def test_each_frame_of_a_stream_is_shown(self, way):
        form, link = way
        self.connect(link)
        seen = []
        look = lambda: seen.append(self.rig.zones())  # noqa: E731
        self.serve(form.protocol, form.frame(WHITE), 30, look, form.frame(RAMP))
        self.assertTrue(min(seen[0]) > 0.999)
        self.assertLight(light(RAMP))
        self.assertCounted(received=2, dropped=0, bad_frames=0, skipped_bytes=0)

    @each(EVERY_WAY)
    def test_a_frame_may_come_in_pieces(self, way):
        form, link = way
        self.connect(link)
        frame = form.frame(RAMP)
        self.serve(form.protocol, frame[:1], 30, frame[1:9], 30, frame[9:-1], 30, frame[-1:])
        self.assertLight(light(RAMP))
        self.assertCounted(received=1, bad_frames=0)

    @each(FORMATS)
    def test_the_newest_of_a_burst_is_shown_at_once(self, form):
        self.connect()
        seen = []
        burst = b"".join(form.frame([code] * ZONES) for code in range(1, 41)) + form.frame(WHITE)
        self.serve(form.protocol, burst, 25, lambda: seen.extend(self.rig.zones()))
        self.assertTrue(min(seen) > 0.999)
        self.assertCounted(received=41, bad_frames=0)
        self.assertTrue(self.bl.stats()["dropped"] >= 38)

    @each([(form, link) for form in FORMATS for link in ({}, UART)])
    def test_256_zones_at_60_frames_a_second(self, way):
        form, link = way
        self.start(shipped("pico_msl3162", **link))
        codes = [60 + zone % 193 for zone in range(256)]
        self.serve(form.protocol, *[form.frame(codes[::-1]), 17, form.frame(codes), 17] * 3)
        self.assertLight(light(codes), within=2 / 255)
        self.assertCounted(received=6, bad_frames=0)

    def test_the_board_file_names_the_protocol(self):
        self.connect(protocol="adalight")
        self.serve(None, NATIVE.frame(WHITE), ADALIGHT.frame(RAMP))
        self.assertLight(light(RAMP))
        self.assertCounted(received=1)
        self.assertRefused("native, adalight, tpm2", self.bl.serve, "dmx")
        self.assertLight(light(RAMP))


class Damage(LinkCase):
    """White is only ever in the damaged part."""

    def assertOnlyTheRampWasShown(self, **counted):
        self.assertLight(light(RAMP))
        self.assertTrue(self.rig.peak_duty() < light(RAMP)[-1] + 0.001)
        self.assertCounted(**counted)

    @each(EVERY_WAY)
    def test_a_wrong_count(self, way):
        form, link = way
        self.connect(link)
        wrong = [form.frame([255] * count) for count in (1, ZONES - 1, ZONES + 1, 2 * ZONES)]
        self.serve(form.protocol, b"".join(wrong), 60, form.frame(RAMP))
        self.assertOnlyTheRampWasShown(
            received=1, bad_frames=4, wrong_size=4, skipped_bytes=len(b"".join(wrong))
        )

    @each(EVERY_WAY)
    def test_an_oversized_length_swallows_nothing(self, way):
        form, link = way
        self.connect(link)
        longest = {"native": b"\x1e\x81\xcc\xff\xff", "tpm2": b"\xc9\xda\xff\xff"}
        header = longest.get(form.protocol, form.frame(RAMP)[:3] + b"\xff\xff\x55")
        self.serve(form.protocol, header + form.frame(RAMP))
        self.assertOnlyTheRampWasShown(received=1, bad_frames=1, wrong_size=1)

    @each(EVERY_WAY)
    def test_the_frame_behind_a_cut_one_is_shown_wherever_the_cut_is(self, way):
        form, link = way
        self.connect(link)
        white, script = form.frame(WHITE), []
        cuts = range(1, len(white) - (5 if form is ADALIGHT else 0))
        for cut in cuts:
            script += [white[:cut] + form.frame(RAMP), 12]
        self.serve(form.protocol, *script)
        self.assertOnlyTheRampWasShown(received=len(cuts))
        self.assertTrue(self.bl.stats()["bad_frames"] >= len(cuts) - form.header + 1)

    @each(EVERY_WAY)
    def test_a_cut_frame_is_given_up_after_a_silence(self, way):
        form, link = way
        self.connect(link)
        white = form.frame(WHITE)
        self.serve(form.protocol, white[:-1], 150, white[-1:] + form.frame(RAMP))
        self.assertOnlyTheRampWasShown(received=1, bad_frames=1)

    @each(EVERY_WAY)
    def test_noise(self, way):
        form, link = way
        self.connect(link)
        noise = bytes(byte for byte in range(256) if byte != 3 or form is not NATIVE)
        self.serve(form.protocol, noise + form.frame(RAMP))
        self.assertOnlyTheRampWasShown(received=1, bad_frames=0, skipped_bytes=len(noise))

    @each(EVERY_WAY)
    def test_joining_half_way(self, way):
        form, link = way
        self.connect(link)
        self.serve(form.protocol, form.frame(WHITE)[-21:] + form.frame(RAMP))
        self.assertOnlyTheRampWasShown(received=1, skipped_bytes=21)


class CtrlC(LinkCase):
    """serve() itself fails if a 0x03 ends it early, or if the last one does not end it."""

    @each(BINARY_WAYS)
    def test_0x03_in_a_frame_is_data(self, way):
        form, link = way
        self.connect(link, gamma=1)
        frame = form.frame([3] * ZONES)
        self.serve(form.protocol, frame[:10], 30, CTRL_C, 30, frame[11:])
        self.assertLight(3 / 255)

    @each(BINARY_WAYS)
    def test_0x03_is_data_while_hunting(self, way):
        form, link = way
        self.connect(link)
        script = []
        for joined_at in (CTRL_C, CTRL_C * 2, CTRL_C * 40, b"\x03\r\x05", b"\r\x03\x07", b"x\r\x03\r"):
            script += [joined_at + form.frame(RAMP), PAUSE_MS]
        self.serve(form.protocol, *script, form.frame(WHITE), 20, CTRL_C, 20, form.frame(RAMP))
        self.assertLight(light(RAMP))
        self.assertCounted(received=8)

    @each(EVERY_WAY)
    def test_ctrl_c_after_a_cut_frame_leaves_the_light_on(self, way):
        form, link = way
        self.connect(link)
        self.serve(form.protocol, form.frame(RAMP) + form.frame(WHITE)[:20])
        self.rig.run(100)
        self.assertLight(light(RAMP))

    @each([CTRL_C * 2, b"\r\x03\x03", b"\r\x03\r\x01"])
    def test_what_repl_tools_send_gets_the_prompt(self, keys):
        self.connect()
        self.serve("adalight", ADALIGHT.frame(RAMP), ending=keys)
        self.assertEqual(self.rig.console.ring, b"\x01" if keys[-1] == 1 else b"")  # Asks for the raw REPL
        self.rig.console.send(CTRL_C, 1)
        with self.assertRaises(KeyboardInterrupt):
            self.rig.run(10)

    def test_0x03_on_a_uart_never_ends_serving(self):
        self.connect("UART")
        self.serve("native", PAUSE_MS, CTRL_C, PAUSE_MS, NATIVE.frame(RAMP))
        self.assertLight(light(RAMP))


class Idle(LinkCase):
    def light_after(self, form, times_ms, *meanwhile):
        """Zone 0, that long after a white frame."""
        seen = []
        for ms in times_ms:
            self.rig.at(20 + ms, lambda: seen.append(self.rig.zones()[0]))
        self.serve(form.protocol, form.frame(WHITE), *meanwhile or [times_ms[-1]])
        return [round(duty, 3) for duty in seen]

    @each(FORMATS)
    def test_hold(self, form):
        self.connect(idle="hold", idle_ms=300)
        self.assertEqual(self.light_after(form, [280, 1200]), [1, 1])

    @each(EVERY_WAY)
    def test_dark_even_with_a_floor_and_slow_smoothing(self, way):
        form, link = way
        self.connect(link, idle="dark", idle_ms=300, floor=0.1, fall_ms=2000)
        self.assertEqual(self.light_after(form, [280, 380]), [1, 0])

    @each([0, 16384])
    def test_fade_goes_gradually_to_its_level(self, level):
        self.connect(idle="fade", idle_ms=300, idle_level=level)
        seen = self.light_after(NATIVE, [280, 450, 800, 1500, 5000])
        self.assertTrue(1 == seen[0] > seen[1] > seen[2] > seen[3] > seen[4], str(seen))
        for duty, left in zip(seen[1:3], (0.69, 0.29)):  # noqa: B905  150 and 500 ms into a fade of 400 ms
            self.assertAlmostEqual(duty, left + (1 - left) * level / 65535, delta=0.04)
        self.assertLight(level / 65535)

    def test_frames_keep_it_awake_and_wake_it(self):
        self.connect(idle="dark", idle_ms=300)
        white = NATIVE.frame(WHITE)
        seen = self.light_after(NATIVE, [650, 800, 930], 200, white, 200, white, 500, white)
        self.assertEqual(seen, [1, 0, 1])

    @each(FORMATS)
    def test_bad_frames_do_not_keep_it_awake(self, form):
        self.connect(idle="dark", idle_ms=300)
        self.assertEqual(self.light_after(form, [380], *[20, form.frame([255] * 5)] * 25), [0])

    def test_the_light_from_before_the_first_frame_stays(self):
        self.connect(idle="dark", idle_ms=100)
        self.bl.fill(32768)
        self.serve("native")
        self.assertLight(0.5)
