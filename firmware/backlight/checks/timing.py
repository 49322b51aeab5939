"""The clock plan and the frame's time budget, from a model of what the bus and the CPU can carry."""

import sys

from ..board import BUILT_IN_BOARD
from .planner import plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import Options

# CPU times on the emulated RP2040 with its flash cache, rounded up. `make bench` tries the limits they give.
_FRAME_US = 450
_LEVEL_US = 2
_WIRE_GAPS = 1.13  # The CPU feeds the bus a byte at a time.
_READ_BACK_US = 400
_CLOCK_CHANGE_US = 200
_TICK_SHARE = 0.015
_CONSOLE_FRAME_US = 600
_DATA_PORT_FRAME_US = 200
_TAKE_BYTE_US = 1.55  # Checking and loading it, from either port
_BUSY_SHARE = 0.75  # The rest is for the link and the REPL.
_REST_SHARE = 1 / 8  # An edge that comes this soon after a frame is skipped.
_READ_BACK_PASS_S = 0.5
_MIN_READ_BACKS_PER_S = 120  # Or one a frame, if that is fewer: a small board has the time.
_BUILT_IMAGE = 0.75  # Of those times, since it keeps the interpreter in RAM
_SLOW_FLASH = 1.3  # From MicroPython 1.26, a CPU clock above 125 MHz halves the flash's clock.


def fill_in(board: "Options", _given: object) -> None:
    board.plan = plan(board)
    board.built_image = bool(BUILT_IN_BOARD)
    if sys.implementation.name != "micropython" and board.port == "rp2":
        board.built_image = _spare_us(board) < 0
    spare_us = _spare_us(board)
    if spare_us < 0:
        built = " with `make firmware`" if board.built_image else ""
        cpu = "" if board.port != "rp2" else ", a higher cpu_mhz" if built else ", `make firmware`"
        raise ValueError(
            f"frame_hz={board.frame_hz} is more than the bus can carry. The highest{built} is "
            f"{highest_frame_hz(board)}. Lower frame_hz, or use a faster bus_hz{cpu} or fewer chips."
        )
    board.max_send_us = int(_send_us(board) + spare_us / _banks(board))
    board.link_bytes_per_s = link_bytes_per_s(board, False)
    board.data_port_bytes_per_s = link_bytes_per_s(board, True) if board.data_port else None


def _spare_us(board: "Options") -> float:
    return _longest_frame_us(board, board.frame_hz) - _frame_us(board)


def _cpu_us(board: "Options", us: float) -> float:
    """Scales a time on stock MicroPython at 120 MHz to this board."""
    if board.port != "rp2":
        return us
    build = _BUILT_IMAGE if board.built_image else _SLOW_FLASH if board.cpu_mhz > 125 else 1
    return us * build * 120 / board.cpu_mhz


def wire_us(board: "Options") -> float:
    """The time on the wire of a frame in which every chip changes."""
    part = board.part
    if part.bus == "i2c":
        bits = 9 * (2 + part.block_bytes) + 2  # With START and STOP
    else:
        bits = 8 * (2 + board.assumed["spi_layout"].count(",") + part.block_bytes)
    return float(board.chips * bits * 1e6 / board.write_hz)


def _send_us(board: "Options") -> float:
    return _WIRE_GAPS * wire_us(board) + _cpu_us(board, board.chips * board.mcu.transfer_us)


def _banks(board: "Options") -> int:
    return 2 if board.pwm_input == "bank" else 1


def _frame_us(board: "Options") -> float:
    return _banks(board) * (_cpu_us(board, _FRAME_US + _LEVEL_US * len(board.wiring)) + _send_us(board))


def _read_back_us(board: "Options") -> float:
    """One piece. A chip has about nine, each two thirds as long as its PWMn block."""
    cpu_us = _READ_BACK_US + 2 * board.mcu.transfer_us + _CLOCK_CHANGE_US * (board.read_hz != board.write_hz)
    return float(_cpu_us(board, cpu_us) + 9e6 * (3 + board.part.block_bytes * 2 / 3) / board.read_hz)


def _cpu_share(board: "Options", frame_hz: int, frame_us: float) -> float:
    """What the frames, the read-back and the slow tick take together."""
    reads_per_s = max(9 * board.chips / _READ_BACK_PASS_S, min(frame_hz, _MIN_READ_BACKS_PER_S))
    return float(_TICK_SHARE + (frame_hz * frame_us + reads_per_s * _read_back_us(board)) / 1e6)


def _longest_frame_us(board: "Options", frame_hz: int) -> float:
    """A frame must leave time for the link, and for one read-back within its own period."""
    within_period = 1e6 * (1 - _REST_SHARE) / frame_hz - _read_back_us(board)
    return min(within_period, 1e6 * (_BUSY_SHARE - _cpu_share(board, frame_hz, 0)) / frame_hz)


def highest_frame_hz(board: "Options") -> int:
    frame_us = _frame_us(board)
    hz = int(1e6 / frame_us)
    while hz and frame_us > _longest_frame_us(board, hz):
        hz -= 1
    return hz


def link_bytes_per_s(board: "Options", data_port: bool) -> "int | None":
    """For USB it is what the CPU has time to take beside its frames, or None where that is not known."""
    mcu = board.mcu
    if board.uart_rx is not None and not data_port:
        return int(board.baud // 10)
    if mcu.usb_byte_us is None:
        return mcu.console_bytes_per_s
    size = 8 + 2 * len(board.wiring)  # A native frame
    port_us = _DATA_PORT_FRAME_US / size if data_port else _CONSOLE_FRAME_US / size + mcu.usb_byte_us
    byte_us = _cpu_us(board, port_us + _TAKE_BYTE_US)
    return int(1e6 * (1 - _cpu_share(board, board.frame_hz, _frame_us(board))) / byte_us)
