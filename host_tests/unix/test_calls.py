"""Calls on `bl` that cannot be done: a mistaken assignment, and one that runs out of memory."""

import sys

from panel import FULL, PanelCase, each, small

ON_DEMAND = ("backlight.commission", "backlight.config", "backlight.settings")


class Assignments(PanelCase):
    @each(
        (
            ("brigthness", "Did you mean brightness?"),
            ("current_ma", "bl.configure(current_ma=10)"),
            ("spread", "bl.tune(spread=10)"),
            ("levels", "bl.set_levels("),
            ("gains", "bl.set_gains("),
            ("fill", "bl.fill("),
            ("chips", "board file"),
        )
    )
    def test_one_that_would_do_nothing_is_refused_with_the_right_call(self, case):
        rig, bl = self.start(small("MSL2166"), FULL)
        try:
            setattr(bl, case[0], 10)
        except AttributeError as error:
            self.assertIn(case[1], str(error))
        else:
            self.fail("not refused")
        bl.brightness = 0.5
        bl.fill(FULL // 2)
        rig.run(50)
        self.assertLight(0.25)


class Memory(PanelCase):
    def run_out_once(self, owner, name):
        def fail(*_):
            delattr(owner, name)
            raise MemoryError("memory allocation failed, allocating 4096 bytes")

        setattr(owner, name, fail)

    def assertOutOfMemory(self, call, **changes):
        try:
            call(**changes)
        except MemoryError as error:
            self.assertIn("Out of memory, so this was not done", str(error))
        else:
            self.fail("no MemoryError")
        self.rig.run(100)

    def test_a_change_that_runs_out_is_taken_back(self):
        for call, changes in (
            ("configure", dict(pwm_hz=960)),
            ("configure", dict(current_ma=40)),
            ("tune", dict(floor=0.9)),
        ):
            rig, bl = self.start(small("MSL2166"))
            bl.fill(FULL // 4)
            rig.run(50)
            before = rig.chips[0].light(0)
            self.run_out_once(bl._dimmer.pipeline, "set_stages")
            self.assertOutOfMemory(getattr(bl, call), **changes)
            self.assertEqual(rig.chips[0].light(0), before)
            self.assertEqual(bl.board.changes, {})

    def test_commissioning_leaves_none_of_its_code_loaded(self):
        _, bl = self.start(small("MSL2166"), FULL)
        bl.read("ISTR")
        for call in (bl.dump, bl.diff, bl.help, bl.save, bl.status, lambda: bl.pattern("checker")):
            call()
            self.assertEqual([name for name in sys.modules if name.rpartition(".")[0] in ON_DEMAND], [])
