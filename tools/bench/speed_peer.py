"""Two yardsticks on the same emulated Pico, without our firmware.

Adafruit's TLC59711 driver is the fastest Python LED driver that we found. A loop that only reads the
console is the most that any program can take from it.
"""

from importlib.metadata import distribution
from pathlib import Path

from backlightctl import boards
from backlightctl.install import files, image
from emulator.rig import Rig

MODULE = "adafruit_tlc59711"
BURST_BYTES = 264  # A frame of 128 zones
BURST_PERIOD_MS = 4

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


def peer_us(base: Path) -> int:
    """Return its time to pack and send a frame, wire time included."""
    source = Path(str(distribution("adafruit-circuitpython-tlc59711").locate_file(f"{MODULE}.py")))
    compiled = files.compile_module(source, source.name, "armv6m")
    rig = _stock_board(base, {f"{MODULE}.mpy": compiled})
    rig.exec(SETUP)
    return rig.time_us("frame(levels)")


def console_byte_us(base: Path) -> float:
    """Return the CPU time that MicroPython itself takes to receive a byte over USB and hand it over."""
    rig = _stock_board(base, {})
    rig.exec(f"import sys; buffer = bytearray({BURST_BYTES})")
    rig.type("any(sys.stdin.buffer.readinto(buffer) < 0 for _ in range(999))")

    def send() -> None:
        for _ in range(20):
            rig.write(b"x" * BURST_BYTES)
            rig.run(BURST_PERIOD_MS)

    return rig.busy_share(send) * 1000 * BURST_PERIOD_MS / BURST_BYTES


def _stock_board(base: Path, contents: dict[str, bytes]) -> Rig:
    rig = Rig(boards.read("pico_msl2166"), image.build(base, contents))
    rig.run_until(lambda: rig.usb.connected)
    rig.run(10)
    rig.exec("import machine; machine.freq(120_000_000, 120_000_000)")
    return rig
