"""Adafruit's TLC59711 driver, the fastest Python LED driver that we found, on the same emulated Pico."""

from importlib.metadata import distribution
from pathlib import Path

from backlightctl import boards
from backlightctl.install import files, image
from emulator.rig import Rig

MODULE = "adafruit_tlc59711"

# 43 pixels are 129 channels, the nearest to 128 zones. Their 11 chips have room for 44.
SETUP = f"""\
import array, machine, {MODULE}
class Spi:
    frequency = 20_000_000
    write = machine.SPI(0, frequency, sck=18, mosi=19, miso=16).write
    def try_lock(self): return True
    def configure(self, baudrate, polarity, phase): pass
    def unlock(self): pass
leds = {MODULE}.TLC59711(Spi(), pixel_count=44)
levels = array.array("H", range(0, 129 * 500, 500))
def frame(levels):
    set_pixel = leds.set_pixel_16bit_value
    for pixel in range(43):
        at = 3 * pixel
        set_pixel(pixel, levels[at], levels[at + 1], levels[at + 2])
    leds.show()
"""


def peer_us(base: Path, cpu_hz: int = 120_000_000) -> int:
    """Return its shortest time to pack and send a frame, wire time included."""
    source = Path(str(distribution("adafruit-circuitpython-tlc59711").locate_file(f"{MODULE}.py")))
    compiled = files.compile_module(source, source.name, "armv6m")
    rig = Rig(boards.read("pico_msl2166"), image.build(base, {f"{MODULE}.mpy": compiled, "main.py": b""}))
    rig.run_until(lambda: rig.usb.connected)
    rig.exec(f"import machine; machine.freq({cpu_hz}, {cpu_hz})")
    rig.exec(SETUP)
    return rig.time_us("frame(levels)")
