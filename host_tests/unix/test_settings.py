"""Saved settings, on littlefs."""

import json
import os

import vfs
from boot_case import BootCase
from panel import FULL, PanelCase, each, settings, small

BLOCK = 4096
OPTIONS = small("MSL3085", name="bench")
# Format 1 as released. Every later release must open it.
FORMAT_1 = """{"format": 1,
"board": {"name": "bench", "part": "MSL3085", "chips": 2, "columns": 8, "rows": 2, "colours": 1},
"options": {"brightness": 0.5, "floor": 0.25, "zone_map": "serpentine"},
"gains": [0.5, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1], "addresses": [72, 73]}"""


class Flash:
    """Loses its power half way through the write or erase that uses up `writes_left`."""

    def __init__(self, data):
        self.data = bytearray(data)
        self.writes_left = None

    def readblocks(self, block, buffer, offset=0):
        start = block * BLOCK + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        start, length = block * BLOCK + offset, len(buffer)
        if self.writes_left is not None:
            self.writes_left -= 1
            length = length if self.writes_left > 0 else length // 2 if self.writes_left == 0 else 0
        self.data[start : start + length] = buffer[:length]

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)


def read(name):
    with open(name, "rb") as file:
        return file.read()


def write(name, data):
    with open(name, "wb") as file:
        file.write(data)


class Settings(PanelCase):
    def setUp(self):
        blank = Flash(b"\xff" * (16 * BLOCK))
        vfs.VfsLfs2.mkfs(blank)
        self.mount(blank.data)

    def mount(self, data):
        if "flash" in os.listdir("/"):
            vfs.umount("/flash")
        self.flash = Flash(data)
        vfs.mount(vfs.VfsLfs2(self.flash), "/flash")
        os.chdir("/flash")

    def restart(self, options=OPTIONS, **rig):
        _, bl = self.wire(options, saved=True, **rig)
        bl.start()
        return bl

    def show(self, levels):
        self.bl.set_levels(levels)
        self.rig.run(30)

    def test_map_gains_brightness_and_tuning_come_back(self):
        bl = self.restart(wiring="serpentine")
        bl.configure(zone_map="serpentine")
        bl.tune(floor=0.25)
        bl.set_gains([0.5] + [1] * 15)
        bl.brightness = 0.5
        bl.save()
        self.assertEqual(json.loads(read("settings.json")), json.loads(FORMAT_1))

    def test_format_1_opens_whole(self):
        write("settings.json", FORMAT_1)
        bl = self.restart(wiring="serpentine")
        self.show([FULL] + [0] * 7 + [FULL] + [0] * 7)
        self.assertLight([0.25] + [0.125] * 7 + [0.5] + [0.125] * 7)
        bl.save()
        self.assertEqual(json.loads(read("settings.json")), json.loads(FORMAT_1))

    def test_saved_options_that_have_no_effect_open_with_the_rest(self):
        table = [[[row, string] for string in (14, 12, 11, 9, 6, 4, 2, 0)] for row in (0, 1)]
        write("settings.json", FORMAT_1.replace('"serpentine"', f'{table}, "scene_cut": 0.5'))
        bl = self.restart(dict(OPTIONS, strings_per_chip=8))
        self.assertEqual((self.events(), bl.tune()["scene_cut"], bl.gains()[0]), ([], 0.5, 0.5))
        self.show([FULL] + [0] * 15)
        self.assertAlmostEqual(self.rig.chips[0].light(14).duty, 0.25, delta=0.001)

    def test_the_board_file_still_rules_what_was_not_changed(self):
        self.restart().save()
        self.restart(dict(OPTIONS, brightness=0.5))
        self.show([FULL] * 16)
        self.assertLight(0.5)

    def test_save_names_the_changes_that_it_does_not_keep(self):
        bl = self.restart()
        bl.tune(floor=0.25)
        bl.save()
        self.assertEqual(self.printed(), "")
        bl.configure(current_ma=10, pwm_hz=960)
        bl.save()
        self.assertIn("but not current_ma, pwm_hz.", self.printed())
        self.assertEqual(json.loads(read("settings.json"))["options"], {"floor": 0.25})

    def test_chips_that_moved_are_found_again(self):
        self.restart().save()
        self.restart(addresses=[0x50, 0x51])
        self.show([FULL] * 16)
        self.assertLight(1)

    @each(
        (
            (FORMAT_1[:150], "damaged"),
            ("", "damaged"),
            ("[]", "damaged"),
            (b"\xff\xfe\x00", "damaged"),
            ("[" * 5000, "damaged"),
            (FORMAT_1 + " " * 16_000, "damaged"),
            (FORMAT_1.replace("[0.5,", "[7,"), "gains[0]"),
            (FORMAT_1.replace('"floor"', '"current_ma"'), "damaged"),
            (FORMAT_1.replace('"format": 1', '"format": 2'), "newer"),
            (FORMAT_1.replace("bench", "other"), "another board: other"),
        )
    )
    def test_a_file_that_does_not_fit_is_kept_reported_and_not_used(self, case):
        self.setUp()
        write("settings.json", case[0])
        before = read("settings.json")
        bl = self.restart()
        self.assertIn(case[1], self.printed())
        self.assertEqual(self.events(), [("settings not used", "file kept")])
        self.show([FULL] * 8 + [0] * 8)
        self.assertLight([1] * 8 + [0] * 8)
        bl.save()
        self.assertEqual(read("settings.kept1.json"), before)
        self.restart()
        self.assertEqual(self.events(), [])

    def test_power_lost_at_any_write_leaves_the_old_settings_or_the_new(self):
        bl, cuts = self.restart(), 0
        bl.save()
        for turn in range(1, 13):  # Enough for littlefs to compact its directory
            old, new, before = bl.gains(), [1 - turn / 16] * 16, bytes(self.flash.data)
            outcomes = []
            while not outcomes or self.flash.writes_left is None:
                self.mount(before)
                bl.set_gains(new)
                self.flash.writes_left = len(outcomes) + 1
                try:
                    bl.save()
                except (OSError, ValueError):
                    self.assertTrue(self.flash.writes_left <= 0)
                if self.flash.writes_left <= 0:
                    self.mount(self.flash.data)
                    cuts += 1
                bl.set_gains([0] * 16)
                bl.replace_board(bl.board, settings.recall(bl.board))
                self.assertIn(bl.gains(), (old, new))
                outcomes.append(bl.gains())
            self.assertEqual((outcomes[0], outcomes[-1]), (old, new))
            self.flash.writes_left = None
        self.assertEqual(self.events(), [])
        self.assertTrue(cuts > 50, cuts)

    def test_settings_too_large_to_read_again_are_not_saved(self):
        bl = self.restart(dict(OPTIONS, name="long" * 4000))
        self.assertRefused("Nothing was saved", bl.save)
        self.assertFalse("settings.json" in os.listdir())

    def test_a_full_flash_keeps_the_old_settings(self):
        bl = self.restart()
        bl.save()
        before = read("settings.json")
        try:
            for number in range(100):
                write(f"filler{number}", bytes(3000))
        except OSError:
            pass
        bl.brightness = 0.5
        self.assertRefused("flash is full", bl.save)
        self.assertEqual(read("settings.json"), before)


class OutOfMemory(BootCase):
    @each((MemoryError(), OSError(12)))
    def test_running_out_of_memory_is_not_called_damage(self, error):
        _, bl = self.reboot(small("MSL2166"))
        bl.save()

        class Failing:
            def load(_file):
                raise error

        settings.json = Failing
        try:
            with self.assertRaises(MemoryError):
                settings.load(bl.board)
        finally:
            settings.json = json
