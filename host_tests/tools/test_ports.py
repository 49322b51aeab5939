"""Finding and opening the serial port."""

import os

import pytest
from backlightctl import UserError, ports
from serial.tools.list_ports_common import ListPortInfo


@pytest.fixture
def connect(monkeypatch):
    def run(**vendors):
        found = [ListPortInfo(name, skip_link_detection=True) for name in vendors]
        for port in found:
            port.vid = vendors[port.device]
        monkeypatch.setattr(ports.list_ports, "comports", lambda: found)

    return run


def test_the_only_usb_port_is_the_board(connect):
    connect(ttyS0=None, ttyACM0=0x2E8A)
    assert ports.find_port(None) == "ttyACM0"
    assert ports.find_port("COM7") == "COM7"


def test_no_board(connect):
    connect(ttyS0=None)
    with pytest.raises(UserError, match="No board found"):
        ports.find_port(None)


def test_several_boards_are_listed(connect):
    connect(ttyUSB0=0x10C4, ttyACM0=0x2E8A)
    with pytest.raises(UserError, match=r"(?s)--port.*ttyACM0.*ttyUSB0"):
        ports.find_port(None)


def test_a_busy_port():
    ends = os.openpty()
    with ports.open_port(os.ttyname(ends[1])), pytest.raises(UserError, match="is busy"):
        ports.open_port(os.ttyname(ends[1]))
    for end in ends:
        os.close(end)


def test_what_is_not_a_port(tmp_path):
    with pytest.raises(UserError, match="There is no port"):
        ports.open_port(str(tmp_path / "gone"))
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match="Cannot open .* as a serial port"):
        ports.open_port(str(tmp_path / "file"))
