"""A board with a data port starts under any sender, and keeps its console whatever goes wrong."""

import pytest
from backlightctl.install import files, image
from backlightctl.link.native import encode_levels
from emulator.rig import Rig, stock_uf2
from pico_bench import BOARDS, Sender, adalight, booted, flashed, light_of, light_of_codes, picture

BOARD = BOARDS["spi"]
CODES = [3, 200, 3, 3, 13, 3, 255, 3] * 4


@pytest.mark.parametrize("port", ["console", "data"])
def test_power_up_under_a_sender_of_0x03_bytes(port):
    rig = flashed(BOARD)
    codes = [3] * 31 + [255]
    with Sender(rig, getattr(rig, port), hz=60, frame=adalight(codes)):
        rig.run_until(lambda: rig.data.present and rig.panel.zones() == light_of_codes(codes), 10_000, 5)
        rig.run(500)
    assert b"Traceback" not in rig.console.received
    assert b">>>" not in rig.console.received
    assert rig.status(rig.data)["state"] == "on"
    assert rig.panel.violations == []


@pytest.mark.parametrize(("columns", "frame_bytes"), [(28, 64), (60, 128), (124, 256)])
def test_a_frame_of_whole_packets_is_shown_with_nothing_behind_it(columns, frame_bytes):
    chips = -(-columns // 16)
    strings = [16] * (chips - 1) + [12]
    rig = booted(BOARD + f"chips, columns, rows, strings_per_chip = {chips}, {columns}, 1, {strings}\n")
    for seed, port in enumerate([rig.console, rig.data, rig.data]):
        levels = picture(rig, seed)
        assert len(encode_levels(levels)) == frame_bytes
        rig.send(levels, port)
        rig.run_frames(3)
        assert rig.panel.zones() == light_of(levels)


def has_a_prompt(rig):
    """Also after a soft reset, which runs the same files again."""
    for reset in (b"", b"\x04"):
        if reset:
            rig.write(reset)
        rig.run(4000)
        assert rig.usb.connected
        rig.interrupt()
        assert rig.eval("6 * 7") == 42
    return True


@pytest.mark.parametrize(
    "damage",
    [
        {"board.py": b"data_port = True\nchips = (\n"},
        {"board.py": BOARD.encode() + b"current_ma = 9000\n"},
        {"board.py": BOARD.encode() + b"raise SystemExit\n"},
        {"dark_pins.txt": b"14 99 \xff"},
        {"lib/backlight/link/data_port.mpy": b"M"},
    ],
    ids=["syntax", "value", "exit", "dark pins", "cut module"],
)
def test_a_bad_file_leaves_the_console(damage):
    assert has_a_prompt(Rig(BOARD, image.build(stock_uf2(), files.device_files(BOARD) | damage)))


@pytest.mark.parametrize("step", ["config", "active"])
def test_an_error_while_the_port_is_made_leaves_the_console(step):
    """A real USBDevice is left half set up."""
    failing = f"""\
import machine as real, sys
class Device:
    BUILTIN_DEFAULT = real.USBDevice.BUILTIN_DEFAULT
    def config(self, *arguments):
        real.USBDevice().builtin_driver = self.BUILTIN_DEFAULT
        {"pass" if step == "config" else "real.USBDevice().config(*arguments)"}
        {"raise MemoryError" if step == "config" else "pass"}
    def active(self, on):
        raise MemoryError
class Machine:
    USBDevice = Device
    def __getattr__(self, name):
        return getattr(real, name)
sys.modules["machine"] = Machine()
"""
    contents = files.device_files(BOARD)
    contents["main.py"] = failing.encode() + contents["main.py"]
    rig = Rig(BOARD, image.build(stock_uf2(), contents))
    assert has_a_prompt(rig)
    assert rig.usb.ports == [rig.console]


def test_an_error_in_a_frame_from_the_data_port_leaves_both_ports_and_a_dark_panel():
    rig = booted(BOARD)
    rig.interrupt()
    rig.exec("type(bl._dimmer.pipeline).load = lambda *_: 1 // 0")
    rig.serve()
    with Sender(rig, rig.data, hz=60):
        rig.read_until(b"ZeroDivisionError")
        assert not rig.panel.en
        rig.run(200)
        assert b"Error" not in rig.read(), "the error must not be printed again and again"
        assert not rig.panel.en
    assert rig.usb.ports == [rig.console, rig.data]


@pytest.mark.parametrize("mistake", ["", "rows = 0\n"])
def test_a_sender_that_streams_from_power_up_never_reaches_the_prompt(mistake):
    rig = flashed(BOARD, **{"board.py": (BOARD + mistake).encode()})

    def stream_until(done):
        for _ in range(600):
            if rig.console.present and not rig.console.unsent:
                rig.write(adalight(CODES))
            rig.run(15)
            if done():
                return
        raise TimeoutError(rig.read())

    stream_until(
        lambda: (
            b"is streaming" in rig.console.received if mistake else rig.panel.zones() == light_of_codes(CODES)
        )
    )
    rig.run(600)
    assert b">>>" not in rig.console.received
    assert "Error" not in rig.interrupt()
