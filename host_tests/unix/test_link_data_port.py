"""What only the second USB port does."""

from panel import each, small
from sender import ADALIGHT, CTRL_C, FORMATS, NATIVE, TPM2, ZONES, LinkCase, light, native, request

RAMP = [3 + 10 * zone for zone in range(ZONES)]
PERIOD_MS = 1000 / 120


class DataPort(LinkCase):
    def send(self, data, ms=30):
        """With the console at the prompt."""
        self.link.send(data)
        self.rig.run(ms)

    # Native frames of 28 and 60 zones, TPM2 of 41 and Adalight of 62 are whole packets.
    @each([1, 19, 20, 28, 41, 60, 62, 128])
    def test_a_frame_of_any_length_is_shown_with_nothing_behind_it(self, zones):
        self.start(small("MSL2166", chips=-(-zones // 16), columns=zones, rows=1, data_port=True))
        for number, form in enumerate(FORMATS * 2):
            codes = [40 + (zone + 20 * number) % 200 for zone in range(zones)]
            self.send(form.frame(codes), 2 * PERIOD_MS + 2)
            self.assertLight(light(codes))

    def test_at_the_prompt_it_streams_with_no_allocation_and_answers(self):
        self.connect("data port")
        frame, status = NATIVE.frame(RAMP), native("S")
        self.rig.lock_heap()
        for _ in range(10):
            self.send(frame, 10)
        self.rig.unlock_heap()
        self.send(status, 300)
        self.assertLight(light(RAMP))
        self.assertEqual(self.replies()[0]["stats"]["received"], 10)

    def test_at_the_prompt_it_switches_and_follows_configure(self):
        self.connect("data port")
        self.send(ADALIGHT.frame(RAMP) + request("P", b"\x80"), 200)
        self.assertLight(0)
        self.send(request("P", b"\x81"), 600)
        self.assertEqual([reply["state"] for reply in self.replies()], ["off", "on"])
        self.bl.configure(gamma=1, protocol="tpm2")
        self.rig.run(100)
        self.send(TPM2.frame(RAMP) + NATIVE.frame([0] * ZONES))
        self.assertLight(light(RAMP, 1))

    def test_a_stopped_backlight_says_so_and_keeps_the_picture(self):
        self.connect("data port")
        self.bl.stop()
        self.send(NATIVE.frame(RAMP) + request("P", b"\x81"), 200)
        self.assertIn("bl.on()", self.replies()[0]["error"])
        self.bl.on()
        self.rig.run(30)
        self.assertLight(light(RAMP))
        self.assertEqual(self.link.enumerations, 1)

    def shown(self, *bursts, apart_ms=1):
        """Sends each burst of codes within one period. Returns the codes that zone 0 goes through."""
        self.connect("data port", gamma=1)
        frames, seen = self.bl.stats()["frames"], [0]
        while self.bl.stats()["frames"] == frames:
            self.rig.run(0.2)
        for period, burst in enumerate(bursts):
            for at, code in enumerate(burst):
                self.link.send(ADALIGHT.frame([code] * ZONES), period * PERIOD_MS + 1 + at * apart_ms)
        for _ in range(10 * len(bursts) + 30):
            self.rig.run(1)
            code = round(255 * self.rig.zones()[0])
            seen += [code] * (code != seen[-1])
        return seen[1:]

    def test_the_newest_picture_is_shown_at_the_next_edge(self):
        self.assertEqual(self.shown([10], [20, 30], [], [40, 50], [60], []), [10, 30, 50, 60])
        self.assertCounted(received=6, dropped=2)

    def test_one_that_comes_just_before_the_edge_behind_a_late_one_is_not_lost(self):
        self.assertEqual(self.shown([10], [20, 30], [], [40], apart_ms=6.9), [10, 20, 30, 40])
        self.assertCounted(dropped=0)

    @each([(1, 25), (1, 29)])
    def test_nothing_is_lost_however_the_host_cuts_its_writes(self, version):
        self.wire(small("MSL2166", chips=8, rows=8, data_port=True))
        self.rig.mcu.version = version + (0, "")
        self.bl.start()
        self.rig.console.send(CTRL_C, 100)
        self.bl.serve("native")
        for cut in (1, 63, 64, 65, 128, 200):
            codes = [40 + (zone + cut) % 200 for zone in range(128)]
            frame = NATIVE.frame(codes)
            for at, piece in enumerate((native("I"), frame[:cut], frame[cut:250], frame[250:])):
                self.link.send(piece, at / 1000)
            self.rig.run(100)
            self.assertLight(light(codes))
            self.assertEqual(len(self.replies()), 1)
            self.link.clear_halt()
        self.rig.run(100)
        frame = NATIVE.frame([99] * 128)
        self.rig.lock_heap()
        self.send(frame)
        self.rig.unlock_heap()
        self.assertCounted(received=7, bad_frames=0, skipped_bytes=0)
        self.assertEqual(self.link.enumerations, 1)

    def test_a_damaged_frame_does_not_spoil_the_picture_that_waits(self):
        self.connect("data port")
        for _ in range(10):  # At every phase of PHI
            for frame in (
                NATIVE.frame([9] * ZONES),
                NATIVE.frame(RAMP),
                NATIVE.frame([255] * ZONES)[:-1] + b"\x80",
            ):
                self.send(frame, 0.5)
            self.rig.run(25)
            self.assertLight(light(RAMP))

    def test_it_works_again_after_a_bus_reset_in_mid_frame(self):
        self.connect("data port")
        self.send(NATIVE.frame([255] * ZONES)[:20] + native("S"), 1)
        self.link.replug()
        self.rig.run(300)
        self.link.output()
        self.send(NATIVE.frame(RAMP) + native("I"), 700)
        self.assertLight(light(RAMP))
        self.assertIn(b'"link":"data"', self.link.output())

    def test_a_ctrl_c_at_any_moment_leaves_it_working(self):
        self.connect("data port")
        for step in range(60):
            self.link.send(NATIVE.frame([step] * ZONES) + native("I"))
            self.rig.console.send(b"\x03", 0.04 + step * 0.002 if step % 2 else step / 3)
            with self.assertRaises(KeyboardInterrupt):
                self.rig.run(50)
            self.rig.run(30)
        self.rig.run(1000)
        self.link.output()
        self.send(NATIVE.frame(RAMP) + native("S"), 300)
        self.assertLight(light(RAMP))
        self.assertEqual(len(self.replies()), 1)

    def test_a_host_that_never_reads_it_does_not_silence_the_console(self):
        self.connect("data port")
        self.link.host_reads = False
        self.rig.console.send(native("S"), 100)
        self.serve("native", native("S"), NATIVE.frame(RAMP), 700)
        self.assertEqual(self.replies(self.rig.console)[0]["stats"]["received"], 1)

    def test_an_error_darkens_the_panel_and_is_told_once(self):
        self.connect("data port")
        self.send(NATIVE.frame(RAMP))
        self.printed()
        self.bl._dimmer.pipeline.load = lambda levels, mode: 1 // 0
        for _ in range(5):
            self.send(NATIVE.frame(RAMP), 100)
        self.assertLight(0)
        self.assertEqual(self.printed().count("ZeroDivisionError"), 1)
        self.send(native("S"), 900)
        self.assertEqual(self.replies()[0]["state"], "failed")
