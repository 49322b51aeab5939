"""The emulator's USB host, against stock MicroPython and a second serial port that only echoes."""

import os

import pytest
from backlightctl.install import image
from emulator import listed
from emulator.pico import Pico
from emulator.rig import stock_uf2
from emulator.terminal import Terminal
from emulator.usb import UsbError

ECHO = """\
import machine
usb = machine.USBDevice()
usb.builtin_driver = usb.BUILTIN_DEFAULT
both = bytearray(usb.builtin_driver.desc_cfg + bytes.fromhex(
    "080b020202020000" "090402000102020000" "0524002001" "0524060203" "07058303080010"
    "09040300020a000000" "07050402400000" "07058402400000"))
both[2], both[4] = len(both), 4
buffer, coding, requests, accept = bytearray(256), bytearray(7), [], True
def control(stage, request):
    if stage == 1:
        requests.append((request[1], request[2]))
        return accept and (coding if request[1] == 0x20 else True)
    return True
def done(endpoint, result, count):
    usb.submit_xfer(4, buffer) if endpoint & 0x80 else usb.submit_xfer(0x84, buffer[:count])
def opened(interface):
    if not requests:
        requests.append("opened")
        usb.submit_xfer(4, buffer)
usb.config(usb.builtin_driver.desc_dev, both, None, opened, requests.clear, control, done)
"""


@pytest.fixture
def pico():
    pico = Pico(image.build(stock_uf2(), {"echo.py": ECHO.encode()}))
    pico.run_until(lambda: pico.usb.connected)
    pico.run(50)
    return pico


def add_port(pico, first="pass"):
    pico.type(f"import echo; {first}; echo.usb.active(True)")
    pico.run_until(lambda: pico.data.present and pico.usb.connected)
    pico.run(50)


def test_a_second_port_comes_with_a_second_enumeration_and_goes_at_a_soft_reset(pico):
    assert (pico.usb.vid, pico.usb.pid, len(pico.usb.ports)) == (0x2E8A, 5, 1)
    add_port(pico)
    assert (pico.usb.enumerations, [port.interface for port in pico.usb.ports]) == (2, [0, 2])
    pico.data.open = False
    pico.run(5)
    assert pico.eval("echo.requests") == ["opened", (0x20, 0), (0x22, 3), (0x20, 0), (0x22, 0)]
    pico.write(b"\x04")
    pico.run_until(lambda: pico.usb.enumerations == 3)
    assert pico.usb.ports == [pico.console]
    with pytest.raises(OSError, match="no such port"):
        pico.data.write(b"x")


def test_no_empty_packet_follows_a_full_one(pico):
    add_port(pico)
    start_us = pico.clock.now_us
    count = pico.data.write(bytes(range(128)))
    pico.run(20)
    assert pico.data.read() == b""
    assert pico.data.delivered_us(64) - start_us == pytest.approx(1000 / 19, abs=0.1)
    assert 2000 / 19 < pico.data.delivered_us(count) - start_us < 500
    assert pico.data.delivered_us(count + 1) is None
    pico.data.write(b"!")
    pico.run(20)
    assert pico.data.read() == bytes(range(128)) + b"!"


def test_a_closed_port_is_not_read(pico):
    add_port(pico)
    pico.data.open = False
    pico.data.write(b"held")
    pico.run(20)
    assert pico.data.read() == b""
    pico.data.open = True
    pico.run(20)
    assert pico.data.read() == b"held"


def test_a_refused_request_is_an_error(pico):
    with pytest.raises(UsbError, match="refused the request 21 20"):
        add_port(pico, "echo.accept = False")


def test_device_nodes_go_and_come_with_the_cable(pico):
    add_port(pico)
    with Terminal(pico) as terminal:
        paths = [terminal.port, terminal.data_port]
        assert [port.device for port in listed.comports(terminal.listing)] == paths
        held = os.open(terminal.data_port, os.O_RDWR | os.O_NOCTTY)
        pico.usb.unplug()
        terminal.run_until(lambda: not any(map(os.path.lexists, paths)), timeout_s=10)
        assert listed.comports(terminal.listing) == []
        with pytest.raises(OSError, match="Input/output"):
            os.write(held, b"x")
        os.close(held)
        pico.run(10)
        pico.usb.plug()
        terminal.run_until(lambda: all(map(os.path.exists, paths)), timeout_s=10)
        done = terminal.run(terminal.python("mpremote", "resume", "eval", "6 * 7"))
    assert (done.returncode, done.stdout.split()) == (0, ["42"])
