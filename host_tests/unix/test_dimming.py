"""The dimming stages, judged by the chips' light against a plain reference in floats."""

import math
import random

from panel import FULL, PARTS, PanelCase, each, shipped, small

BOTH_WIDTHS = ("MSL2166", "MSL3162")
COLUMNS, ROWS = 8, 4
FRAME_MS = 1000 / 120


def grid(part, **changes):
    """32 zones of 20 mA."""
    return small(part, chips=4 if part == "MSL3085" else 2, columns=COLUMNS, rows=ROWS, **changes)


def picture(count=COLUMNS * ROWS):
    """Random levels, often with the extremes."""
    choices = random.choice(((0, FULL), (0, 1, 32767, 32768, FULL - 1, FULL), (0,) * 9 + (FULL,), None, None))
    return [random.choice(choices) if choices else random.randint(0, FULL) for _ in range(count)]


def shaped(levels, spread, strength, floor):
    duties = []
    for zone in range(len(levels)):
        row, column = divmod(zone, COLUMNS)
        duty = max(
            levels[r * COLUMNS + c] / FULL * spread ** (abs(r - row) + abs(c - column))
            for r in range(max(row - 1, 0), min(row + 2, ROWS))
            for c in range(max(column - 1, 0), min(column + 2, COLUMNS))
        )
        duties.append(max(duty * strength + 1 - strength, floor))
    return duties


def share():
    return random.choice((0, 1, random.random(), random.random()))


class DimmingCase(PanelCase):
    def show(self, levels, **keywords):
        self.bl.set_levels(levels, **keywords)
        self.rig.run(3 * FRAME_MS)

    def frames(self, count):
        """The light after each of the next frames."""
        lights = []
        for _ in range(count):
            before = self.bl.stats()["frames"]
            while self.bl.stats()["frames"] == before:
                self.rig.run(1)
            lights.append(self.rig.zones())
        return lights

    def assertNear(self, zones, wanted, counts=1.5):
        """Half a count is rounding, and the true period may differ from the plan by one."""
        step = 1 / 250 if self.bl.board.part.name == "MSL3162" else 1 / 3900
        for zone, duty in enumerate(wanted):
            if abs(zones[zone] - duty) > counts * step:
                self.fail(f"zone {zone} has duty {zones[zone]}, not {duty}")


class Shape(DimmingCase):
    @each(BOTH_WIDTHS)
    def test_spread_strength_floor_gains_and_brightness_agree_with_the_reference(self, part):
        random.seed(6)
        rig, bl = self.start(grid(part))
        for _ in range(60):
            levels, tuning = picture(), dict(spread=share(), strength=share(), floor=share() / 2)
            gains, brightness = [share() for _ in levels], share()
            bl.tune(**tuning)
            bl.set_gains(gains)
            bl.brightness = brightness
            self.show(levels)
            wanted = [duty * gains[zone] * brightness for zone, duty in enumerate(shaped(levels, **tuning))]
            self.assertNear(rig.zones(), wanted)

    def test_a_filtered_frame_skips_the_shaping_but_not_gains_and_limit(self):
        _, bl = self.start(grid("MSL2166", spread=0.5, strength=0.5, floor=0.2, rise_ms=500, limit_ma=15))
        bl.set_gains([0.5] + [1] * 31)
        self.show([FULL] + [0] * 31, filtered=True)
        self.assertLight([0.5] + [0] * 31)
        self.show([0, FULL] + [0] * 30, filtered=True)
        self.assertLight([0, 0.75] + [0] * 30, within=0.01)

    def test_tuning_changes_a_still_picture(self):
        rig, bl = self.start(grid("MSL2166"))
        self.show([FULL] + [0] * 31)
        bl.tune(strength=0)
        rig.run(30)
        self.assertLight(1)
        bl.tune(strength=1)
        rig.run(30)
        self.assertLight([1] + [0] * 31)

    def test_bad_tuning_is_refused_whole(self):
        rig, bl = self.start(grid("MSL2166"))
        self.assertRefused(("spread", "0 to 1"), bl.tune, floor=0.5, spread=2)
        self.assertRefused("floor", bl.tune, flor=0.5)
        self.assertRefused("floor", bl.tune, floor=float("nan"))
        self.show([0] * 32)
        self.assertLight(0)

    def test_spread_keeps_to_its_colour(self):
        options = shipped("esp32_msl3162_rgb", spread=0.5, white_point=(1, 1, 1), brightness=1.0)
        rig, _ = self.start(dict(options, rise_ms=0, fall_ms=0, floor=0.0, strength=1.0))
        self.show([FULL] + [0] * (self.count - 1))
        self.assertNear(rig.zones(), [1, 0, 0, 0.5, 0, 0])
        self.assertEqual(max(duty for level, duty in enumerate(rig.zones()) if level % 3), 0)


class Smoothing(DimmingCase):
    @each(BOTH_WIDTHS)
    def test_each_frame_agrees_with_an_exponential(self, part):
        random.seed(7)
        _, bl = self.start(grid(part, scene_cut=1))
        wanted = [0] * 32
        for _ in range(12):
            rise_ms, fall_ms = (random.choice((0, 1, 10, 120, 2000)) for _ in range(2))
            levels = picture()
            bl.tune(rise_ms=0, fall_ms=0)
            self.show([round(duty * FULL) for duty in wanted])
            bl.tune(rise_ms=rise_ms, fall_ms=fall_ms)
            self.frames(1)
            bl.set_levels(levels)
            for zones in self.frames(8):
                for zone, level in enumerate(levels):
                    ms = rise_ms if level / FULL > wanted[zone] else fall_ms
                    left = math.exp(-FRAME_MS / ms) if ms else 0
                    wanted[zone] = level / FULL + (wanted[zone] - level / FULL) * left
                self.assertNear(zones, wanted, 3)

    def test_it_settles_exactly_and_the_bus_goes_quiet(self):
        random.seed(8)
        rig, bl = self.start(grid("MSL2166", rise_ms=40, fall_ms=120, scene_cut=1))
        for _ in range(3):
            levels = picture()
            bl.set_levels(levels)
            rig.run(1500)
            smoothed, rig.record = rig.zones(), True
            self.show(levels, filtered=True)
            self.assertEqual(rig.zones(), smoothed)
            self.assertEqual([transfer for transfer in rig.transfers if transfer[2] == "write"], [])
            rig.record = False

    def test_a_scene_cut_is_shown_at_once_and_a_small_change_is_not(self):
        _, bl = self.start(grid("MSL2166", fall_ms=500), FULL)
        bl.set_levels([0] * 4 + [FULL] * 28)
        self.assertTrue(self.frames(2)[-1][0] > 0.9)
        bl.set_levels([0] * 32)
        self.assertEqual(self.frames(2)[-1], [0] * 32)


class Limit(DimmingCase):
    def watch_current(self):
        """The mean current of all strings in each of the next frames."""
        return [self.frames(1) and sum(self.rig.luminance(spread=0)) for _ in range(3)]

    @each(PARTS)
    def test_it_holds_on_every_frame_whatever_the_stages_do(self, part):
        random.seed(9)
        _, bl = self.start(grid(part, limit_ma=100))
        highest = 0
        for _ in range(25):
            limit = random.choice((1, 20, 100, 333.3, 639))
            bl.tune(limit_ma=limit, boost=1 + 3 * share(), dither=random.random() < 0.5, floor=share() / 4)
            bl.tune(spread=share(), rise_ms=20 * share(), fall_ms=200 * share())
            bl.brightness = share()
            bl.set_levels(picture())
            highest = max(highest, max(self.watch_current()) / limit)
        self.assertTrue(0.95 < highest <= 1, highest)

    def test_it_scales_all_zones_alike_and_only_when_passed(self):
        self.start(grid("MSL2166", limit_ma=120))
        self.show([FULL, 32768] + [0] * 30)
        self.assertLight([1, 0.5] + [0] * 30)
        self.show([FULL, 32768] * 16)  # 480 mA
        self.assertLight([0.25, 0.125] * 16, within=0.002)

    def test_watts_are_the_current_times_the_string_voltage(self):
        self.start(grid("MSL2166", limit_w=4.8, string_v=30), FULL)
        self.assertLight(160 / 640, within=0.002)

    def test_it_weighs_each_string_by_its_own_current(self):
        rig, _ = self.start(grid("MSL3162", current_ma=[40, 10] * 16, limit_ma=200))
        for levels in ([FULL, 0] * 16, [FULL] * 32):
            self.show(levels)
            self.assertTrue(185 < sum(rig.luminance(spread=0)) <= 200, sum(rig.luminance(spread=0)))

    def test_boost_lifts_highlights_from_the_headroom_alone(self):
        rig, _ = self.start(grid("MSL2166", brightness=0.5, boost=2, limit_ma=200))
        self.show([FULL, 49152, 32768, 16384] + [0] * 28)
        self.assertLight([1, 0.625, 0.25, 0.125] + [0] * 28, within=0.001)
        self.show([FULL] * 16 + [0] * 16)  # 160 mA before the boost
        self.assertLight([200 / 320] * 16 + [0] * 16, within=0.005)
        self.show([FULL] * 32)
        self.assertLight(200 / 640, within=0.002)


class MakeUp(DimmingCase):
    @each(BOTH_WIDTHS)
    def test_neighbours_take_a_share_of_a_dead_zone(self, part):
        random.seed(10)
        rig, bl = self.start(grid(part), 30000)
        for dead in (0, 11):
            self.inject.open_string(0, dead)
        rig.run(12_000)  # Latched off by now
        for _ in range(20):
            levels, make_up = picture(), share()
            bl.tune(make_up=make_up)
            self.show(levels)
            wanted = [level / FULL for level in levels]
            for dead, neighbours in ((0, (1, 8)), (11, (3, 10, 12, 19))):
                wanted[dead] = 0
                for zone in neighbours:
                    wanted[zone] = min(wanted[zone] + make_up * levels[dead] / FULL, 1)
            self.assertNear(rig.zones(), wanted)


class Dither(DimmingCase):
    def test_it_is_off_by_default(self):
        self.start(grid("MSL3162"), 20100)
        self.assertEqual(len({tuple(zones) for zones in self.frames(8)}), 1)

    @each(BOTH_WIDTHS)
    def test_eight_frames_average_to_an_eighth_of_a_count(self, part):
        random.seed(11)
        self.start(grid(part))
        levels = [random.randint(9000, 60000) for _ in range(32)]
        self.show(levels)
        plain = self.rig.zones()
        self.bl.tune(dither=True)
        frames = self.frames(9)[1:]
        for zones in frames:
            self.assertNear(zones, plain, 1.01)
        mean = [sum(zones[zone] for zones in frames) / 8 for zone in range(32)]
        scale = sum(mean) / sum(levels)
        self.assertNear(mean, [level * scale for level in levels], 1 / 8)

    @each(BOTH_WIDTHS)
    def test_nothing_flickers_near_black_or_at_full(self, part):
        self.start(grid(part, dither=True))
        self.show([16 * zone for zone in range(31)] + [FULL])
        frames = self.frames(16)
        self.assertEqual(len({tuple(zones) for zones in frames}), 1)
        self.assertEqual((frames[0][0], frames[0][31]), (0, 1))


class Fade(DimmingCase):
    @each(BOTH_WIDTHS)
    def test_lightness_moves_evenly_and_arrives(self, part):
        rig, bl = self.start(grid(part), FULL)
        bl.fade(0.008, 800)  # Lightness, the cube root, from 1 to 0.2
        for lightness in (0.8, 0.6, 0.4):
            rig.run(200)
            self.assertAlmostEqual(rig.zones()[0] ** (1 / 3), lightness, delta=0.025)
        rig.run(250)
        self.assertLight(0.008, within=0.001)

    def test_a_new_fade_starts_where_the_last_one_is(self):
        rig, bl = self.start(grid("MSL2166"), FULL)
        bl.fade(0, 1000)
        rig.run(500)
        before = rig.zones()[0]
        bl.fade(1, 1000)
        self.assertTrue(all(abs(zones[0] - before) < 0.03 for zones in self.frames(3)))
        rig.run(1100)
        self.assertLight(1)

    def test_bad_values_are_refused(self):
        _, bl = self.start(grid("MSL2166"), FULL)
        self.assertRefused("0.0 to 1.0", bl.fade, 1.5)
        self.assertRefused("ms=-1", bl.fade, 0.5, -1)
        self.assertLight(1)


class Heap(DimmingCase):
    @each(PARTS)
    def test_no_stage_allocates(self, part):
        stages = dict(spread=0.3, strength=0.9, floor=0.01, rise_ms=300, limit_ma=200, boost=2, dither=True)
        rig, bl = self.start(grid(part, scene_cut=1, **stages))
        bl.set_levels([FULL, 0] * 16)
        bl.fade(0.5, 500)
        rig.lock_heap()
        rig.run(700)
        rig.unlock_heap()
        self.assertEqual(self.events(), [])
        self.assertTrue(rig.zones()[0] > 0.3)
