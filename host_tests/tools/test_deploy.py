"""What `backlightctl deploy` refuses. host_tests/pico runs it to the end."""

import os
import sys
from collections import defaultdict
from types import SimpleNamespace
from unittest import mock

import pytest
import serial
from backlightctl import UserError, boards, cli
from backlightctl.commands import deploy
from backlightctl.install import targets
from backlightctl.link import ports, remote
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

PICO = "Raspberry Pi Pico with RP2040"
MPY_6_3 = 0x306


@pytest.fixture
def silent_port():
    board_end, host_end = os.openpty()
    yield os.ttyname(host_end)
    os.close(board_end)
    os.close(host_end)


def refusal(capsys, *arguments):
    assert cli.main(["deploy", *arguments]) == 1
    return capsys.readouterr().err


@pytest.mark.parametrize(("count", "message"), [(0, "No board found"), (2, "Several boards found")])
def test_the_board_must_be_the_only_one(capsys, monkeypatch, tmp_path, count, message):
    found = [ListPortInfo(str(tmp_path / f"port{n}")) for n in range(count)]
    for port in found:
        port.vid = 0x2E8A
    monkeypatch.setattr(list_ports, "comports", lambda: found)
    assert message in refusal(capsys, "pico_msl3085")


def test_a_busy_port(capsys, monkeypatch, silent_port):
    monkeypatch.setattr(ports, "BUSY_S", 0.05)
    with serial.Serial(silent_port, exclusive=True):
        assert "is busy" in refusal(capsys, "pico_msl3085", "--port", silent_port)


def test_a_missing_port(capsys, tmp_path):
    assert "There is no port" in refusal(capsys, "pico_msl3085", "--port", str(tmp_path / "none"))


def test_a_port_without_micropython(capsys, monkeypatch, silent_port):
    monkeypatch.setattr(remote, "ENTER_TIMEOUTS_S", (0.05, 0.05))
    assert "No MicroPython prompt" in refusal(capsys, "pico_msl3085", "--port", silent_port)


def test_the_board_files_warnings_are_shown(capsys, tmp_path):
    (tmp_path / "mine.py").write_text(boards.read("pico_msl3085") + "baud = 9600\n")
    said = refusal(capsys, str(tmp_path / "mine.py"), "--port", str(tmp_path / "none"))
    assert said.startswith("Warning: ") and "baud" in said


def test_a_bad_board_file_is_refused_before_the_port_is_opened(capsys, tmp_path):
    (tmp_path / "mine.py").write_text(boards.read("pico_msl3085") + "colums = 4\n")
    assert "colums" in refusal(capsys, str(tmp_path / "mine.py"), "--port", str(tmp_path / "none"))


@pytest.mark.parametrize(
    ("port", "machine", "version", "mpy", "message"),
    [
        ("rp2", PICO, (1, 24, 1), MPY_6_3, "has MicroPython 1.24.1, but an RP2040 needs 1.25"),
        ("esp32", "Generic ESP32 module with ESP32", (1, 25, 0), MPY_6_3, "needs 1.26"),
        ("rp2", "Raspberry Pi Pico2 with RP2350", (1, 24, 1), MPY_6_3, "an RP2350 needs 1.25"),
        ("esp32c3", "Raspberry Pi Pico2 with RP2350-RISCV", (1, 26, 0), MPY_6_3, "RP2350"),
        ("esp32", PICO, (1, 26, 0), MPY_6_3, "port = 'esp32'"),
        ("esp32", "Generic ESP32S3 module with ESP32S3", (1, 26, 0), MPY_6_3, "ESP32S3"),
        ("rp2", PICO, (2, 0, 0), 7, "loads .mpy format 7.0"),
    ],
)
def test_a_board_that_cannot_run_the_firmware(port, machine, version, mpy, message):
    with pytest.raises(UserError, match=message):
        targets.check_connected(port, machine, version, mpy)


@pytest.mark.parametrize(
    ("port", "mcu"), [("esp32", "ESP32-PICO-D4"), ("esp32s3", "ESP32-S3-FH4R2"), ("esp32c3", "ESP32-C3FH4")]
)
def test_a_makers_own_name_for_the_chip_fits_one_port(port, mcu):
    def fits(candidate):
        try:
            targets.check_connected(candidate, f"An ESP32 board with {mcu}", (1, 26, 1), 10 << 10 | MPY_6_3)
        except UserError:
            return False
        return True

    assert [candidate for candidate in targets.TARGETS if fits(candidate)] == [port]


def deploy_to_a_pico(monkeypatch, name, mcu="RP2040", runs=4, heap_bytes=230_000):
    """Returns the exit code and the files that were copied."""
    board = mock.MagicMock()
    identity = f"Raspberry Pi Pico with {mcu}", (1, 26, 0), runs << 10 | MPY_6_3
    board.__enter__().eval = lambda code: heap_bytes if "mem_free" in code else identity
    board.__enter__().firmware_version.return_value = None
    board.__exit__.return_value = False
    copied = {}
    monkeypatch.setattr(deploy, "Remote", lambda port: board)
    monkeypatch.setattr(deploy.copier, "copy", lambda remote, files, report: copied.update(files))
    monkeypatch.setattr(deploy, "_try_start", lambda remote: "")
    return cli.main(["deploy", name]), copied


# The architectures are numbered as in MicroPython's py/persistentcode.h.
@pytest.mark.parametrize(
    ("mcu", "runs", "gets"), [("RP2040", 4, 4), ("RP2350", 7, 4), ("RP2350-RISCV", 11, 11)]
)
def test_each_pico_gets_native_code_that_it_can_load(monkeypatch, mcu, runs, gets):
    code, copied = deploy_to_a_pico(monkeypatch, "pico_msl2166", mcu, runs)
    assert code == 0
    assert {data[2] >> 2 & 15 for path, data in copied.items() if path.endswith(".mpy")} == {0, gets}


@pytest.mark.parametrize(
    ("name", "heap_bytes", "said", "installs"),
    [
        ("pico_msl3162", 185_000, "Nothing was changed", False),
        ("pico_msl3162", 195_000, "for selftest()", True),
        ("pico_msl3162", 230_000, "", True),
        ("pico_msl3085", 195_000, "", True),
    ],
)
def test_a_heap_that_is_too_small_is_named_before_anything_changes(
    monkeypatch, capsys, name, heap_bytes, said, installs
):
    code, copied = deploy_to_a_pico(monkeypatch, name, heap_bytes=heap_bytes)
    printed = capsys.readouterr().err
    assert (code == 0, "main.py" in copied) == (installs, installs)
    assert said in printed if said else not printed


@pytest.mark.parametrize(
    ("mcu", "control"), [("RP2040", 0x40058000), ("RP2350", 0x400D8000), ("RP2350-RISCV", 0x400D8000)]
)
def test_only_the_watchdogs_enable_bit_is_cleared(mcu, control):
    """On an RP2350, the RP2040's address is the PLL that clocks USB."""
    machine = SimpleNamespace(mem32=defaultdict(lambda: 0xFFFFFFFF))
    system = SimpleNamespace(platform="rp2", implementation=SimpleNamespace(_machine=f"Pico with {mcu}"))
    with mock.patch.dict(sys.modules, machine=machine, sys=system):
        exec(remote._HOLD_WATCHDOG, {})
    assert machine.mem32 == {control + 0x3000: 1 << 30}  # At this offset, a write clears bits.
