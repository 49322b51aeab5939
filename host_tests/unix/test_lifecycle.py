"""Every event in every state, judged at the pins and by the light. The table is docs/architecture.md's."""

import sys

from panel import FULL, PanelCase, each, small

from backlight import lifecycle  # isort: skip

EN = 14
STATES = ("stopped", "off", "failed", "too hot", "retrying", "asleep", "no sync", "lit")
# For each event, where it leads from each of those states. A dot stays; "!" is refused, and stays.
MOVES = {
    "start": ("lit", "lit", "lit", ".", "!stopped", ".", ".", "."),
    "stop": (".",) + ("stopped",) * 7,
    "on": ("lit", "lit", "lit", ".", "!failed", ".", ".", "."),
    "off": (".", ".", ".", "off", "off", "off", "off", "off"),
    "sleep": ("!", ".", ".", ".", ".", ".", "asleep", "asleep"),
    "wake": ("!", ".", ".", ".", ".", "lit", ".", "."),
    "restart": ("!", ".", "off", ".", "!stopped", ".", ".", "."),
    "heat": (".", ".", ".", ".", "too hot", "too hot", "too hot", "too hot"),
    "cool": (".", ".", ".", "lit", ".", ".", ".", "."),
    "chip returns": (".", ".", ".", ".", "lit", ".", ".", "."),
    "clocks stop": (".", ".", ".", ".", ".", ".", ".", "no sync"),
    "clocks return": (".", ".", ".", ".", ".", ".", "lit", "."),
    "error": (".", "failed", ".", "failed", "failed", "failed", "failed", "failed"),
}
WAYS_IN = {
    "stopped": ("stop",),
    "off": ("off",),
    "failed": ("error",),
    "too hot": ("heat",),
    "retrying": ("heat", "chip goes", "cool"),
    "asleep": ("sleep",),
    "no sync": ("clocks stop",),
    "lit": (),
}
WORDS = {"stopped": "off", "retrying": "failed", "lit": "on"}


class Moves(PanelCase):
    def cause(self, event):
        bl, inject = self.bl, self.inject
        {
            "restart": lambda: bl.configure(pwm_hz=960),
            "heat": lambda: inject.temperature(95),
            "cool": lambda: inject.temperature(25),
            "chip goes": lambda: inject.silence(0),
            "chip returns": lambda: setattr(self.rig.chips[0], "silent", False),
            "clocks stop": inject.stop_gsc,
            "clocks return": lambda: self.rig.panel.stopped.clear() or inject._rewired(),
            "error": lambda: bl._sequencer.fail(RuntimeError("on purpose")),
        }.get(event, getattr(bl, event, None))()
        self.rig.run(5500 if event == "chip returns" else 600)

    def assertState(self, state):
        sequencer = self.bl._sequencer
        self.assertEqual(sequencer.state, getattr(lifecycle, state.upper().replace(" ", "_")))
        self.assertEqual(sequencer.describe(), WORDS.get(state, state))
        self.assertEqual(self.rig.pin(EN), state in ("asleep", "no sync", "lit"))
        self.assertEqual([duty > 0.1 for duty in self.rig.zones()], [state == "lit"] * self.count)

    @each([(state, event) for state in STATES for event in MOVES])
    def test_every_event_in_every_state(self, case):
        state, event = case
        rig, _ = self.start(small("MSL3085", chips=1, rows=1, frame_hz=60, ntc=26), FULL)
        for step in WAYS_IN[state]:
            self.cause(step)
        self.assertState(state)
        wanted = MOVES[event][STATES.index(state)]
        rig.peak_duty()
        if wanted[0] == "!":
            self.assertRefused("", self.cause, event)
        else:
            self.cause(event)
        wanted = wanted.strip("!.") or state
        self.assertState(wanted)
        if "lit" not in (state, wanted):
            self.assertEqual(rig.peak_duty(), 0)

    @each(("off", "on", "stop", "sleep", "wake"))
    def test_a_ctrl_c_at_any_moment_leaves_no_move_half_made(self, call):
        before = {"on": "off", "wake": "asleep"}.get(call, "lit")
        after = {"off": "off", "stop": "stopped", "sleep": "asleep"}.get(call, "lit")
        for us in (1, 3, 5, 9, 15, 30, 100, 400, 1500, 4000):
            rig, bl = self.start(small("MSL3085", chips=1, rows=1, frame_hz=60), FULL)
            for step in WAYS_IN[before]:
                self.cause(step)
            rig.at(us / 1000, lambda: setattr(self.rig.cpu, "interrupt_pending", True))
            with self.assertRaises(KeyboardInterrupt):
                getattr(bl, call)()
                rig.run(10)
            rig.run(300)
            self.assertState(after)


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
            self.assertEqual([name for name in sys.modules if "commission." in name or "rules" in name], [])
