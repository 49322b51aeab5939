"""Callbacks that meet the main thread inside `with Borrowed()`."""

import sys

from panel import FULL, PanelCase, small

from backlight.hardware import heap, timers  # isort: skip


class DeepCaller(PanelCase):
    """As from a user's program that is some ten calls deep."""

    def deep(self, call, *arguments, **keywords):
        real, timers.stack_use = timers.stack_use, lambda: 3300
        try:
            call(*arguments, **keywords)
        finally:
            timers.stack_use = real

    def test_a_pattern_moves_and_heat_is_watched(self):
        rig, bl = self.start(small("MSL2166", ntc=26))
        rig.at(500, lambda: self.inject.temperature(95))
        self.deep(bl.pattern, "columns", FULL)
        self.assertTrue(rig.peak_duty() > 0.9)
        self.assertEqual(self.events(), [("too hot", "EN low")])

    def test_a_restart_still_hears_phi(self):
        rig, bl = self.start(small("MSL2166"), FULL)
        self.deep(bl.configure, pwm_hz=960)
        rig.run(300)
        self.assertEqual(self.events(), [])
        self.assertLight(1)


class Unloading(PanelCase):
    def test_a_callback_may_unload_the_module_that_is_about_to_go(self):
        class Module:
            @property
            def BORROWED(self):  # noqa: N802
                del sys.modules["backlight.cut_in"]
                return True

        sys.modules["backlight.cut_in"] = Module()
        heap.unload_borrowed()
