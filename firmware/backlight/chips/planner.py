"""The timing plan: clock settings that give the most PWM counts per period, and the frame's time budget."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config import Board

PHI_HZ = (40, 10_000)
_MIN_GSC_HZ = 20_000  # Below this, a whole number of Hz cannot pick each divider of the MCU's PWM.

# The time budget. CPU times are those of the emulated RP2040, rounded up.
_FRAME_US = 450
_LEVEL_US = 2
_WIRE_GAPS = 1.13  # The CPU feeds the bus a byte at a time.
_READ_BACK_US = 400
_CLOCK_CHANGE_US = 200
_TICK_SHARE = 0.015
_TAKE_US = 600  # Checking and loading a frame from the link, and the same for each of its bytes
_TAKE_BYTE_US = 1.5
_BUSY_SHARE = 0.75  # The rest is for the link and the REPL.
REST_SHARE = 1 / 8  # An edge that comes this soon after a frame is skipped.
READ_BACK_PASS_S = 0.5
MIN_READ_BACKS_PER_S = 120  # Or one a frame, if that is fewer: a small board has the time.


class Plan:
    """`counts` is the PWM period in processed GSC cycles, and `full` the count that is on throughout.

    A setting is what its clock source takes: Hz for machine.PWM, a counter for a chip's oscillator.
    """

    def __init__(self, phi_hz: float, phi_mul: int, gsc_hz: float, gsc_mul: int, gsc_div: int) -> None:
        self.phi_hz = phi_hz
        self.phi_mul = phi_mul
        self.gsc_hz = gsc_hz
        self.gsc_mul = gsc_mul
        self.gsc_div = gsc_div
        self.phi_setting = 0
        self.gsc_setting = 0
        self.pwm_hz = phi_hz * phi_mul
        self.counts = gsc_hz * gsc_mul / gsc_div / self.pwm_hz
        self.full = math.ceil(self.counts - 0.001)  # Single-precision floats must not add a count.


def plan(board: "Board") -> Plan:
    """For the video's clocks this is a stand-in until they are measured; direct PWM uses no clocks."""
    if board.sync == "video":
        return plan_video(board, board.frame_hz, board.video_lines or 1125)
    if board.sync == "pwm":
        return Plan(board.frame_hz, 1, board.frame_hz * _max_counts(board, board.frame_hz), 1, 1)
    internal = board.sync == "internal"
    oscillator_hz = board.oscillator_mhz * 1_000_000
    phi_mul = board.pwm_hz // board.frame_hz
    if internal:
        phi_setting = round(oscillator_hz / 8 / board.frame_hz) - 1
        if phi_setting > 0xFFFF:
            raise ValueError(f"frame_hz={board.frame_hz} is too low for this oscillator_mhz. Raise it.")
        phi_hz = oscillator_hz / 8 / (phi_setting + 1)
    else:
        phi_setting = board.frame_hz
        phi_hz = board.mcu.pwm_hz(phi_setting)
    processed_hz = _max_counts(board, phi_hz * phi_mul) * phi_hz * phi_mul
    plans: list[Plan] = []
    for gsc_mul in range(1, board.part.max_gsc_mul + 1):
        limit_hz = int(min(processed_hz / gsc_mul, board.part.gsc_max_hz))
        if limit_hz < _MIN_GSC_HZ and plans:
            break
        if internal:
            setting = -(-oscillator_hz // limit_hz) - 1
            gsc_hz = oscillator_hz / (setting + 1)
        else:
            setting = board.mcu.pwm_request_below(limit_hz)
            gsc_hz = board.mcu.pwm_hz(setting)
        candidate = Plan(phi_hz, phi_mul, gsc_hz, gsc_mul, 1)
        candidate.phi_setting, candidate.gsc_setting = phi_setting, setting
        plans.append(candidate)
    return max(plans, key=lambda candidate: candidate.full)


def plan_video(board: "Board", vsync_hz: float, lines: int) -> Plan:
    """`lines` is the number of HSYNC pulses in a frame, blanking included."""
    part = board.part
    if not PHI_HZ[0] <= vsync_hz <= board.frame_hz * 1.02:
        raise ValueError(
            f"VSYNC is {vsync_hz:.1f} Hz. It must be from {PHI_HZ[0]} to frame_hz={board.frame_hz}."
        )
    if not 0 < vsync_hz * lines <= part.gsc_max_hz:
        raise ValueError(
            f"HSYNC has {lines} pulses a frame. It must be running, at {part.gsc_max_hz} Hz at most."
        )
    phi_mul = min(max(round(board.pwm_hz / vsync_hz), 1), part.max_phi_mul)
    limit = _max_counts(board, vsync_hz * phi_mul)
    plans = []
    for gsc_mul in range(1, part.max_gsc_mul + 1):
        gsc_div = -(-lines * gsc_mul // (phi_mul * limit))
        if gsc_div <= part.max_gsc_div:
            plans.append(Plan(vsync_hz, phi_mul, vsync_hz * lines, gsc_mul, gsc_div))
    return max(plans, key=lambda candidate: candidate.full)


def _max_counts(board: "Board", pwm_hz: float) -> int:
    if not board.part.max_counts:
        return int(board.assumed["gsc_per_period"])
    return int(min(board.part.max_counts, board.assumed["processed_gsc_max_hz"] / pwm_hz))


def wire_us(board: "Board") -> float:
    """The time on the wire of a frame in which every chip changes."""
    part = board.part
    if part.bus == "i2c":
        bits = 9 * (2 + part.block_bytes) + 2  # With START and STOP
    else:
        bits = 8 * (2 + board.assumed["spi_layout"].count(",") + part.block_bytes)
    return float(board.chips * bits * 1e6 / board.write_hz)


def _frame_us(board: "Board", measured_send_us: int = 0) -> float:
    send_us = max(_WIRE_GAPS * wire_us(board) + board.chips * board.mcu.transfer_us, measured_send_us)
    banks = 2 if board.pwm_input == "bank" else 1
    return float(banks * (_FRAME_US + _LEVEL_US * len(board.wiring) + send_us))


def _read_back_us(board: "Board") -> float:
    """One piece. A chip has about nine, each two thirds as long as its PWMn block."""
    cpu_us = _READ_BACK_US + 2 * board.mcu.transfer_us + _CLOCK_CHANGE_US * (board.read_hz != board.write_hz)
    return float(cpu_us + 9e6 * (3 + board.part.block_bytes * 2 / 3) / board.read_hz)


def _cpu_share(board: "Board", frame_hz: int, frame_us: float) -> float:
    """What the frames, the read-back and the slow tick take together."""
    reads_per_s = max(9 * board.chips / READ_BACK_PASS_S, min(frame_hz, MIN_READ_BACKS_PER_S))
    return float(_TICK_SHARE + (frame_hz * frame_us + reads_per_s * _read_back_us(board)) / 1e6)


def _carries(board: "Board", frame_hz: int, frame_us: float) -> bool:
    """Whether the rate leaves time for the link, and for a read-back within any one frame."""
    in_one_period = frame_hz <= 1e6 * (1 - REST_SHARE) / (frame_us + _read_back_us(board))
    return in_one_period and _cpu_share(board, frame_hz, frame_us) <= _BUSY_SHARE


def highest_frame_hz(board: "Board", measured_send_us: int = 0) -> int:
    frame_us = _frame_us(board, measured_send_us)
    hz = int(1e6 / frame_us)
    while hz and not _carries(board, hz, frame_us):
        hz -= 1
    return hz


def link_bytes_per_s(board: "Board") -> "int | None":
    """For USB it is what the CPU has time to take beside its frames, or None where that is not known."""
    mcu = board.mcu
    if board.uart_rx is not None:
        return int(board.baud // 10)
    if mcu.usb_byte_us is None:
        return mcu.console_bytes_per_s
    size = 8 + 2 * len(board.wiring)  # A native frame
    byte_us = _TAKE_US / size + _TAKE_BYTE_US + mcu.usb_byte_us
    return int(1e6 * (1 - _cpu_share(board, board.frame_hz, _frame_us(board))) / byte_us)


def check_frame_rate(board: "Board", measured_send_us: int = 0) -> None:
    if not _carries(board, board.frame_hz, _frame_us(board, measured_send_us)):
        highest = highest_frame_hz(board, measured_send_us)
        raise ValueError(
            f"frame_hz={board.frame_hz} is more than the bus can carry. The highest is {highest}. "
            f"Lower frame_hz, or use a faster bus_hz or fewer chips."
        )
