"""`deploy` over the scripts of release c8ec1d3, and the commands against a real prompt."""

from backlightctl.install import files, image
from emulator.rig import Rig, stock_uf2
from emulator.terminal import Terminal
from pico_bench import BOARDS, booted

RELEASED_BOOT = b'''\
"""Drives EN and the LED supply's enable low. A soft reset leaves pins as they were."""

from machine import Pin

try:
    with open("dark_pins.txt") as _file:
        for _pin in _file.read().split():
            Pin(int(_pin), Pin.OUT, value=0)
except (OSError, ValueError):
    pass  # Nothing is installed yet, so nothing has raised them.
'''
RELEASED_MAIN = b'''\
"""Leaves a running Backlight in `bl`, and serves the link until Ctrl-C."""

import backlight
from backlight import probe, selftest  # noqa: F401  For the REPL, also when the start fails

bl = backlight.start()
if bl:
    bl.serve()
'''


def test_the_released_scripts_are_replaced_and_settings_stay(tmp_path):
    board = BOARDS["i2c"]
    old = files.device_files(board) | {"boot.py": RELEASED_BOOT, "main.py": RELEASED_MAIN}
    rig = Rig(board, image.build(stock_uf2(), old))
    rig.await_serving()
    rig.interrupt()
    rig.exec("bl.brightness = 0.25; bl.save()")
    rig.serve()
    (tmp_path / "mine.py").write_text(board + "data_port = True\n")
    with Terminal(rig) as terminal:
        done = terminal.run(terminal.python("backlightctl", "deploy", tmp_path / "mine.py"))
        assert done.returncode == 0 and "Kept" not in done.stdout, done.stdout
        assert rig.data.present
        assert terminal.run(terminal.python("backlightctl", "brightness")).stdout == "25%\n"


def test_a_real_prompt_is_named_and_nothing_stays_typed():
    rig = booted(BOARDS["i2c"])
    rig.interrupt()
    with Terminal(rig) as terminal:
        for _ in range(2):
            assert "is at its prompt" in terminal.run(terminal.python("backlightctl", "off")).stdout
    rig.console.write(b"6 * 7\r")
    rig.run(100)
    assert rig.console.read().endswith(b"6 * 7\r\n42\r\n>>> ")
