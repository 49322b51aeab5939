"""The frame's time budget: a model of what the bus and the CPU can carry."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .figures import Figures

BORROWED = True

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


def wire_us(board: "Figures") -> float:
    """The time on the wire of a frame in which every chip changes."""
    part = board.part
    if part.bus == "i2c":
        bits = 9 * (2 + part.block_bytes) + 2  # With START and STOP
    else:
        bits = 8 * (2 + board.assumed["spi_layout"].count(",") + part.block_bytes)
    return float(board.chips * bits * 1e6 / board.write_hz)


def _frame_us(board: "Figures", measured_send_us: int = 0) -> float:
    send_us = max(_WIRE_GAPS * wire_us(board) + board.chips * board.mcu.transfer_us, measured_send_us)
    banks = 2 if board.pwm_input == "bank" else 1
    return float(banks * (_FRAME_US + _LEVEL_US * len(board.wiring) + send_us))


def _read_back_us(board: "Figures") -> float:
    """One piece. A chip has about nine, each two thirds as long as its PWMn block."""
    cpu_us = _READ_BACK_US + 2 * board.mcu.transfer_us + _CLOCK_CHANGE_US * (board.read_hz != board.write_hz)
    return float(cpu_us + 9e6 * (3 + board.part.block_bytes * 2 / 3) / board.read_hz)


def _cpu_share(board: "Figures", frame_hz: int, frame_us: float) -> float:
    """What the frames, the read-back and the slow tick take together."""
    reads_per_s = max(9 * board.chips / _READ_BACK_PASS_S, min(frame_hz, _MIN_READ_BACKS_PER_S))
    return float(_TICK_SHARE + (frame_hz * frame_us + reads_per_s * _read_back_us(board)) / 1e6)


def _carries(board: "Figures", frame_hz: int, frame_us: float) -> bool:
    """Whether the rate leaves time for the link, and for a read-back within any one frame."""
    in_one_period = frame_hz <= 1e6 * (1 - _REST_SHARE) / (frame_us + _read_back_us(board))
    return in_one_period and _cpu_share(board, frame_hz, frame_us) <= _BUSY_SHARE


def highest_frame_hz(board: "Figures", measured_send_us: int = 0) -> int:
    frame_us = _frame_us(board, measured_send_us)
    hz = int(1e6 / frame_us)
    while hz and not _carries(board, hz, frame_us):
        hz -= 1
    return hz


def link_bytes_per_s(board: "Figures", data_port: bool) -> "int | None":
    """For USB it is what the CPU has time to take beside its frames, or None where that is not known."""
    mcu = board.mcu
    if board.uart_rx is not None and not data_port:
        return int(board.baud // 10)
    if mcu.usb_byte_us is None:
        return mcu.console_bytes_per_s
    size = 8 + 2 * len(board.wiring)  # A native frame
    port_us = _DATA_PORT_FRAME_US / size if data_port else _CONSOLE_FRAME_US / size + mcu.usb_byte_us
    byte_us = port_us + _TAKE_BYTE_US
    return int(1e6 * (1 - _cpu_share(board, board.frame_hz, _frame_us(board))) / byte_us)


def check_frame_rate(board: "Figures", measured_send_us: int = 0) -> None:
    if not _carries(board, board.frame_hz, _frame_us(board, measured_send_us)):
        highest = highest_frame_hz(board, measured_send_us)
        raise ValueError(
            f"frame_hz={board.frame_hz} is more than the bus can carry. The highest is {highest}. "
            f"Lower frame_hz, or use a faster bus_hz or fewer chips."
        )
