"""Changing the options of a running panel. A change that is cut short leaves all as it was."""

from panel import FULL, PanelCase, each, small


class CutShort(PanelCase):
    def cut(self, owner, name, error, call, *arguments, **changes):
        def fail(*_):
            delattr(owner, name)
            raise error

        setattr(owner, name, fail)
        with self.assertRaises(error):
            call(*arguments, **changes)
        self.rig.run(1500)

    def test_a_ctrl_c_does_not_raise_the_current_past_the_limit(self):
        rig, bl = self.start(small("MSL2166", limit_ma=320), FULL)
        before = rig.chips[0].light(0)
        self.cut(bl._dimmer.pipeline, "weigh", KeyboardInterrupt, bl.configure, current_ma=80)
        self.assertEqual(rig.chips[0].light(0), before)
        self.assertEqual(bl.board.current_ma, 20)

    def test_a_ctrl_c_leaves_no_limit_that_is_shown_and_not_kept(self):
        _, bl = self.start(small("MSL2166"), FULL)
        self.cut(bl._dimmer.pipeline, "set_stages", KeyboardInterrupt, bl.tune, limit_ma=320)
        self.assertIsNone(bl.tune()["limit_ma"])

    def test_a_ctrl_c_in_a_restart_leaves_it_stopped_with_the_old_options(self):
        rig, bl = self.start(small("MSL2166", pwm_hz=480), FULL)
        self.cut(bl._interlock._frames, "check_time", KeyboardInterrupt, bl.configure, pwm_hz=960)
        self.assertLight(0)
        bl.on()
        self.assertAlmostEqual(rig.chips[0].light(0).pwm_hz, 480, delta=1)

    @each((KeyboardInterrupt, MemoryError))
    def test_gains_are_taken_back(self, error):
        _, bl = self.start(small("MSL2166"), FULL)
        self.cut(bl._dimmer, "show_latest", error, bl.set_gains, [0.5] * 32)
        self.assertEqual(bl.gains(), [1] * 32)
        self.assertLight(1)
