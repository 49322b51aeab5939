"""A simulated board that starts from its files, as it does at power-up."""

import json
import os

from panel import BOARDS, PanelCase
from sender import CTRL_C

import backlight  # isort: skip

FIRMWARE = BOARDS + "../firmware/"


def board_text(options):
    return "".join(f"{name} = {value!r}\n" for name, value in options.items())


class BootCase(PanelCase):
    def setUp(self):
        for name in os.listdir():
            os.remove(name)

    def power_on(self, options, text=None, **rig):
        self.wire(options, **rig)
        backlight._latest = None  # As after a reset
        with open("board.py", "w") as file:
            file.write(board_text(options) if text is None else text)

    def execute(self, name):
        names = {}
        with open(FIRMWARE + name) as file:
            exec(file.read(), names)
        return names

    def boot(self, serve_ms=2000):
        """Runs both files, and returns what main.py leaves for the prompt."""
        self.rig.console.send(CTRL_C, after_ms=serve_ms)
        self.execute("boot.py")
        names = self.execute("main.py")
        self.bl = names["bl"] or self.bl
        return names

    def reboot(self, options, **rig):
        self.power_on(options, **rig)
        self.bl = backlight.start()
        self.rig.run(50)
        return self.rig, self.bl

    def serve(self, ms):
        self.rig.console.send(CTRL_C, ms)
        self.bl.serve("native")

    def replies(self):
        return [json.loads(line[5:]) for line in self.printed().split("\n") if line.startswith("\x1e")]
