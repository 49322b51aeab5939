"""boot.py and main.py under a sender that is already streaming, and a person who wants the prompt."""

import os

from panel import BOARDS, each, small
from sender import ADALIGHT, CTRL_C, PAUSE_MS, UART, ZONES, LinkCase, light

import backlight  # isort: skip

PURPLE = b"\x0d\x03\x0d"  # As mpremote knocks
CODES = [3 + 10 * zone for zone in range(ZONES)]
PORTS = ("rp2", "esp32")


class PowerUp(LinkCase):
    def power_on(self, text="", **changes):
        options = small("MSL3085", **changes)
        self.wire(options)
        backlight._latest = None  # As after a reset
        for name in os.listdir():
            os.remove(name)
        with open("board.py", "w") as file:
            file.write("".join(f"{name} = {value!r}\n" for name, value in options.items()) + text)

    def stream(self, ms):
        self.rig.console.send(PURPLE * ZONES)
        for at in range(10, ms, 10):
            self.rig.console.send(ADALIGHT.frame(CODES), at)

    def boot(self):
        """As MicroPython does it: each script starts with Ctrl-C on. Returns the time that both took."""
        began, names = self.rig.now_ms, {}
        for name in ("boot.py", "main.py"):
            with open(BOARDS + "../firmware/" + name) as file:
                self.rig.console.interrupt_char = 3
                exec(file.read(), names)
        self.bl = names["bl"] or self.bl
        self.assertEqual(self.rig.console.interrupt_char, 3)
        return self.rig.now_ms - began

    @each(PORTS)
    def test_a_running_sender_gets_light(self, port):
        self.power_on(port=port)
        self.stream(1000)
        self.rig.console.send(CTRL_C, 1000 + PAUSE_MS)
        self.rig.cpu.interrupt_pending = True  # A colour came just as boot.py began.
        self.assertTrue(self.boot() > 1000 + PAUSE_MS)
        self.assertLight(light(CODES))

    @each([(text, changes) for text in ("", "rows = 0\n") for changes in ({}, dict(port="esp32"), UART)])
    def test_mpremote_gets_in_during_the_start(self, way):
        self.power_on(way[0], **way[1])
        self.rig.console.send(b"\r\x03\r\x01", 1)
        self.assertTrue(self.boot() < 1000)
        self.assertEqual(self.rig.console.ring[-1:], b"\x01")

    @each(["rows = 0\n", "raise SystemExit\n"])
    def test_a_failed_start_gives_the_prompt_by_itself(self, text):
        self.power_on(text)
        self.assertTrue(self.boot() < 300)

    @each(PORTS)
    def test_a_failed_start_keeps_a_sender_from_the_prompt(self, port):
        self.power_on("rows = 0\n", port=port)
        self.stream(600)
        self.rig.console.send(CTRL_C, 2000)
        self.assertTrue(2000 < self.boot() < 2200)
        self.assertIn("Stop it, and press Ctrl-C", self.printed())
        self.assertEqual(self.rig.console.ring, b"")

    def test_ctrl_c_ends_a_board_file_that_never_does(self):
        self.power_on("import time\nwhile True: time.sleep_ms(100)\n")
        self.rig.console.send(CTRL_C, 16_000)
        with self.assertRaises(KeyboardInterrupt):
            self.boot()

    def test_a_second_start_keeps_the_data_port(self):
        self.power_on(data_port=True)
        self.rig.console.send(CTRL_C, 1000)
        self.boot()
        with open("board.py", "a") as file:
            file.write("columns = 4\nrows = 4\ngamma = 1\n")
        backlight.start()
        self.link.send(ADALIGHT.frame(CODES))
        self.rig.run(30)
        self.assertLight(light(CODES, 1))
        self.assertEqual(self.link.enumerations, 1)
