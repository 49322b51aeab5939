"""Finding and opening the serial port."""

import os
import threading
from types import SimpleNamespace

import pytest
import serial
from backlightctl import UserError
from backlightctl.link import discovery, ports
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo


def find_port(name, frames=False):
    return discovery.Finder(name).find(frames)


@pytest.fixture
def connect(monkeypatch):
    def run(**vendors):
        found = [ListPortInfo(name, skip_link_detection=True) for name in vendors]
        for port in found:
            port.vid = vendors[port.device]
        monkeypatch.setattr(list_ports, "comports", lambda: found)

    return run


def test_the_only_usb_port_is_the_board(connect):
    connect(ttyS0=None, ttyACM0=0x2E8A)
    assert find_port(None) == "ttyACM0"
    assert find_port("COM7") == "COM7"


def test_no_board(connect):
    connect(ttyS0=None)
    with pytest.raises(UserError, match="No board found"):
        find_port(None)


def test_several_boards_are_listed(connect):
    connect(ttyUSB0=0x10C4, ttyACM0=0x2E8A)
    with pytest.raises(UserError, match=r"(?s)--port.*ttyACM0.*ttyUSB0"):
        find_port(None)


def usb(device, location, serial="E661", vid=0x2E8A):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.location = vid, 5, serial, location
    return port


@pytest.fixture
def listing(monkeypatch):
    found = []
    monkeypatch.setattr(list_ports, "comports", lambda: list(found))
    return found


def pico(console, data, socket="1-4", serial="E661"):
    return [
        usb(f"/dev/ttyACM{console}", f"{socket}:1.0", serial),
        usb(f"/dev/ttyACM{data}", f"{socket}:1.2", serial),
    ]


@pytest.mark.parametrize(
    "console, data, other_names",
    [
        (("/dev/ttyACM0", "1-4:1.0"), ("/dev/ttyACM1", "1-4:1.2"), []),
        (("/dev/ttyACM10", "3-1.2:1.0"), ("/dev/ttyACM2", "3-1.2:1.2"), []),
        (("/dev/cu.usbmodem14101", "20-1"), ("/dev/cu.usbmodem14103", "20-1"), ["/dev/tty.usbmodem14103"]),
        (("COM12", "1-4:x.0"), ("COM9", "1-4:x.2"), ["com9", r"\\.\COM9"]),
        (("COM4", None), ("COM3", "1-4:x.2"), []),
    ],
)
def test_either_port_or_none_leads_to_both(listing, console, data, other_names):
    listing += [usb(*data), usb(*console)]
    for name in (None, console[0], data[0]):
        assert find_port(name) == console[0]
        assert find_port(name, frames=True) == data[0]
    assert all(find_port(name) == console[0] for name in other_names)


def test_a_link_to_either_port(listing, tmp_path):
    listing += [usb(str(tmp_path / "ttyACM0"), "1-4:1.0"), usb(str(tmp_path / "ttyACM1"), "1-4:1.2")]
    (tmp_path / "if00").symlink_to("ttyACM0")
    (tmp_path / "if02").symlink_to("ttyACM1")
    assert find_port(str(tmp_path / "if00"), frames=True) == str(tmp_path / "ttyACM1")
    assert find_port(str(tmp_path / "if02")) == str(tmp_path / "ttyACM0")
    assert find_port(str(tmp_path / "if00")) == str(tmp_path / "if00")


@pytest.mark.parametrize("second_serial", ["E661", "F772"])
def test_two_boards_of_two_ports_are_two_choices(listing, second_serial):
    listing += pico(0, 3) + pico(1, 2, "1-5", second_serial)
    with pytest.raises(UserError, match="Several") as refusal:
        find_port(None)
    assert str(refusal.value).count("ttyACM") == 2
    assert find_port("/dev/ttyACM0", frames=True) == "/dev/ttyACM3"
    assert find_port("/dev/ttyACM2") == "/dev/ttyACM1"


@pytest.mark.parametrize(
    "vid, first, second",
    [
        (0x0403, ("/dev/ttyUSB0", "1-4:1.0"), ("/dev/ttyUSB1", "1-4:1.1")),  # FT2232
        (0x1A86, ("/dev/ttyACM0", "1-4:1.0"), ("/dev/ttyACM1", "1-4:1.2")),  # CH342
        (
            0x2E8A,
            ("/dev/cu.usbmodem14101", "20-1"),
            ("/dev/cu.usbmodem14201", "20-2"),
        ),  # Equal serial numbers
    ],
)
def test_ports_that_only_look_like_one_board(listing, vid, first, second):
    listing += [usb(*first, vid=vid), usb(*second, vid=vid)]
    assert find_port(second[0]) == second[0]
    assert find_port(first[0], frames=True) == first[0]


@pytest.mark.parametrize("name", [None, "/dev/ttyACM0", "/dev/ttyACM1"])
def test_the_board_is_found_again_when_another_has_taken_its_names(listing, name):
    listing += pico(0, 1)
    finder = discovery.Finder(name)
    finder.find()
    listing[:] = pico(0, 1, "1-2", "F772") + pico(2, 3, "1-7")
    assert (finder.find(), finder.find(frames=True)) == ("/dev/ttyACM2", "/dev/ttyACM3")


def test_a_twin_is_not_taken_for_the_board_that_left(listing):
    listing += [usb("COM3", "1-4", None, 0x1A86), usb("COM4", "1-5", None, 0x1A86)]
    finder = discovery.Finder("COM3")
    finder.find()
    listing[:] = [usb("COM3", "1-5", None, 0x1A86)]
    with pytest.raises(UserError, match="COM3 is another device"):
        finder.find()
    listing.append(usb("COM8", "1-6", None, 0x1A86))
    assert finder.find() == "COM8"


def test_a_sender_leaves_the_console_to_deploy_unless_the_data_port_stays_away(listing, monkeypatch):
    listing += pico(0, 1)
    finder = discovery.Finder(None)
    finder.find(frames=True)
    del listing[1]
    with pytest.raises(UserError, match="data port"):
        finder.find(frames=True)
    monkeypatch.setattr(discovery, "DATA_PORT_GRACE_S", -1)
    assert finder.find(frames=True) == "/dev/ttyACM0"


def test_a_port_that_is_busy_for_a_moment_is_waited_for(monkeypatch):
    monkeypatch.setattr(ports, "BUSY_S", 60)
    ends = os.openpty()
    threading.Timer(0.1, ports.open_port(os.ttyname(ends[1])).close).start()
    with ports.open_port(os.ttyname(ends[1])) as port:
        port.write(b"mine")
        assert os.read(ends[0], 4) == b"mine"
    for end in ends:
        os.close(end)


class Cp210x(serial.SerialBase):
    """Records (DTR, RTS). Windows may set RTS first. Linux raises both, and then pyserial sets each."""

    def __init__(self, system):
        super().__init__()
        self.system, self.lines = system, [(False, False)]

    def open(self):
        self.lines.append((False, self.rts) if self.system == "win32" else (True, True))
        self._update_dtr_state()
        self._update_rts_state()
        self.is_open = True

    def _update_dtr_state(self):
        self.lines.append((self.dtr, self.lines[-1][1]))

    def _update_rts_state(self):
        self.lines.append((self.lines[-1][0], self.rts))


@pytest.mark.parametrize("system", ["win32", "linux"])
def test_opening_a_cp210x_never_gives_rts_alone_which_resets_an_esp32(listing, monkeypatch, system):
    listing.append(usb("COM12", "1-4", vid=0x10C4))
    adapter = Cp210x(system)

    def serial_for_url(*_, do_not_open, **__):
        if not do_not_open:
            adapter.open()
        return adapter

    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(serial, "serial_for_url", serial_for_url)
    assert ports.open_port("com12").is_open
    assert (False, True) not in adapter.lines and adapter.lines[-1] == (True, True)


def test_a_busy_port(monkeypatch):
    monkeypatch.setattr(ports, "BUSY_S", 0.05)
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
