"""Levels reach the chips once a frame, on every part."""

import array

from panel import FULL, PARTS, SHIPPED, PanelCase, each, shipped, small


class FrameLoop(PanelCase):
    @each(SHIPPED)
    def test_a_shipped_board_shows_a_ramp(self, name):
        options = shipped(name)
        rig, bl = self.start(options)
        bl.set_levels(self.ramp(), filtered=True)
        rig.run(50)
        white = options.get("white_point", (1,))
        self.assertLight([level / FULL * white[at % len(white)] for at, level in enumerate(self.ramp())])
        self.assertEqual(self.events(), [])

    @each(PARTS)
    def test_a_frame_is_one_block_write_to_each_chip_that_changed(self, part):
        rig, bl = self.start(small(part), 10000)
        rig.run(600)  # The supplies calibrate.
        rig.record = True
        rig.run(100)
        self.assertEqual(self.writes(), [])
        bl.set_levels([10000] * (self.count - 1) + [FULL])
        rig.run(100)
        register, size = {"MSL3162": (0x50, 16), "MSL3085": (0x60, 30)}.get(part, (0x60, 32))
        self.assertEqual([(w.chip, w.register, len(w.data)) for w in self.writes()], [(1, register, size)])

    @each(PARTS)
    def test_frames_follow_phi_and_allocate_nothing(self, part):
        tuning = dict(strength=0.9, floor=0.01, spread=0.25, rise_ms=10, fall_ms=120, limit_ma=200, boost=1.5)
        rig, bl = self.start(small(part, dither=True, ntc=26, **tuning))
        rig.run(600)  # The first use of each transfer length makes its view.
        bl.set_levels(self.ramp())
        bl.fade(0.5, 800)
        before = bl.stats()["frames"]
        rig.lock_heap()
        rig.run(1000)
        rig.unlock_heap()
        self.assertAlmostEqual(bl.stats()["frames"] - before, 120, delta=1)
        self.assertEqual((self.events(), bl.stats()["late"]), ([], 0))
        self.assertTrue(rig.zones()[-1] > 0.3)

    @each(PARTS)
    def test_bad_levels_change_nothing(self, part):
        rig, bl = self.start(small(part), 1000)
        good = [FULL] * (self.count - 1)
        for levels, words in (
            (good, "but got"),
            (range(10**9), "but got more"),
            (good + [65536], "0 to 65535"),
            (good + [-1], "0 to 65535"),
            (good + [0.5], "an int"),
            (7, "sequence"),
        ):
            self.assertRefused(words, bl.set_levels, levels)
        self.assertRefused("0.0 to 1.0", setattr, bl, "brightness", 50)
        rig.run(50)
        self.assertLight(1000 / FULL)
        for levels in (array.array("H", [FULL] * self.count), tuple(good) + (FULL,)):
            bl.set_levels(levels)
            rig.run(20)
            self.assertLight(1)

    def test_a_timer_paces_the_frames_when_phi_raises_no_interrupt(self):
        rig, bl = self.wire(shipped("esp32_msl2164"))
        self.inject.no_phi_irq()
        bl.start()
        bl.fill(FULL)
        rig.run(50)
        self.assertLight(1)
        self.assertEqual(self.events(), [("no PHI interrupts", "timer paces frames")])
