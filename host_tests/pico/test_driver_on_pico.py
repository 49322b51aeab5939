"""The README's lines for the chip driver, on a Pico that holds only what its mip package lists."""

import json
import re

import pytest
from backlightctl import boards, files
from backlightctl.install import image
from emulator.rig import Rig, stock_uf2

FOLDER = files.FIRMWARE / "msl"
README = (files.FIRMWARE.parent / "README.md").read_text()
(LINES,) = [block for block in re.findall(r"(?s)```python\n(.*?)```", README) if "msl.MSL" in block]
ON_SPI = """\
import msl
from machine import SPI, Pin
chip = msl.MSL2166(SPI(0, sck=18, mosi=19, miso=16), Pin(17), sense_ohm=5, current_ma=20)
chip[3] = 32768
chip.show()
"""


@pytest.mark.parametrize(
    ("board", "wiring", "lines"),
    [("pico_msl3162", "addresses = [0x2A]", LINES), ("pico_msl2166", "", ON_SPI)],
    ids=["i2c", "spi"],
)
def test_a_few_lines_light_a_string_in_30_kb(board, wiring, lines):
    urls = json.loads((FOLDER / "package.json").read_text())["urls"]
    sources = {f"lib/{name}": (FOLDER / source).read_bytes() for name, source in urls}
    one_chip = boards.read(board) + "chips = 1\ncolumns = 16\nrows = 1\n" + wiring
    rig = Rig(one_chip, image.build(stock_uf2(), sources))
    rig.run_until(lambda: rig.usb.connected)
    rig.run(100)
    rig.exec("import machine; machine.Pin(14, machine.Pin.OUT, value=1)")  # EN
    rig.exec("import gc; gc.collect(); before = gc.mem_alloc()")
    rig.exec(lines, 20_000)
    rig.run(10)
    assert rig.panel.zones() == pytest.approx([0, 0, 0, 0.5] + [0] * 12, abs=0.002)
    assert rig.panel.violations == []
    used = rig.eval("gc.collect() or gc.mem_alloc() - before")
    assert used <= 30 * 1024
