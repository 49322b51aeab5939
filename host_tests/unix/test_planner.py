"""The timing plan, against the briefs' worked values and the clocks that the chips really get."""

import random

from panel import FULL, PARTS, PanelCase, each, shipped, small

from backlight.config import planner  # isort: skip  After panel, which installs the stand-in port
from msl.access import set_checked  # isort: skip
from backlight.config import Board  # isort: skip


class WorkedValues(PanelCase):
    def test_1080p60_with_phi_x4_takes_gsc_x14_or_better(self):
        board = Board(shipped("pico_msl2162"))
        self.assertAlmostEqual(planner.Plan(60, 4, 67_500, 14, 1).counts, 3937.5)
        self.assertTrue(3937.5 <= planner.plan_video(board, 60, 1125).counts <= 4054)

    def test_the_msl3085_defaults_cannot_reach_full_on(self):
        rig, bl = self.start(small("MSL3085", chips=1, rows=1, sync="internal", sync_detect=False), FULL)
        for name, value in (
            ("GSCCNTR", 80),
            ("PHICNTR", 10416),
            ("GSCMUL", 3),
            ("PHIMUL", 0),
            ("PWM0", 4095),
        ):
            chip = bl._panel.chips[0]  # bl.write() refuses these.
            set_checked(chip, name, value)
            chip.flush()
        self.assertAlmostEqual(rig.chips[0].light(0).pwm_hz, 240.0, delta=0.05)
        self.assertAlmostEqual(rig.zones()[0], 4095 / 4115, delta=0.0002)


class Plans(PanelCase):
    @each([(part, port) for part in PARTS for port in ("rp2", "esp32")])
    def test_any_rate_gives_black_half_and_fully_on_with_most_of_the_counts(self, case):
        part, port = case
        random.seed(len(part + port) + int(part[3:]))
        for _ in range(4):
            frame_hz, sync = random.randint(40, 240), random.choice(("mcu", "mcu", "internal"))
            pwm_hz = frame_hz * random.randint(1, 16)
            options = small(
                part, port, chips=1, columns=3, rows=1, frame_hz=frame_hz, pwm_hz=pwm_hz, sync=sync
            )
            rig, bl = self.wire(options)
            bl.start()
            bl.set_levels([0, 32768, FULL])
            rig.run(60)
            self.assertLight([0, 0.5, 1])
            self.assertEqual(rig.zones()[2], 1)
            self.assertAlmostEqual(rig.chips[0].light(0).pwm_hz, pwm_hz, delta=pwm_hz / 500)
            most = 1024 if part == "MSL3162" else min(4095 if part == "MSL3085" else 4054, 1e7 / pwm_hz)
            share = 0.8 if sync == "internal" else 0.965
            self.assertTrue(
                most * share <= rig.chips[0].counts <= most * 1.002, (options, rig.chips[0].counts)
            )


class Gate(PanelCase):
    @each([(part, port) for part in ("MSL2166", "MSL3162") for port in ("rp2", "esp32")])
    def test_the_default_rate_does_not_flicker_where_200_hz_does(self, case):
        options = small(*case, pwm_input="gate", pwm=13, gate=0.5)
        rig, _ = self.start(options, FULL // 4)
        self.assertTrue(rig.flicker().depth < 0.01, rig.flicker())
        self.assertAlmostEqual(rig.zones()[0], 1 / 8, delta=0.005)
        rig, _ = self.start(dict(options, gate_hz=200), FULL // 4)
        self.assertTrue(rig.flicker().depth > 0.1, rig.flicker())
