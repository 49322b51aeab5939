"""Finds the clock settings that give nearly the most PWM counts in a period."""

from msl.parts import PHI_HZ
from msl.plan import Plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import Options

_MIN_GSC_HZ = 20_000  # Below this, a whole number of Hz cannot pick each divider of the MCU's PWM.
_GOOD_ENOUGH = 0.98  # A plan needs this share of the most counts that any plan gives.


def plan(board: "Options") -> Plan:
    """The plan is only a placeholder for video, until its clocks are measured, and for direct PWM."""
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
            gsc_setting = -(-oscillator_hz // limit_hz) - 1
            gsc_hz = oscillator_hz / (gsc_setting + 1)
        else:
            gsc_setting = board.mcu.pwm_request_below(limit_hz)
            gsc_hz = board.mcu.pwm_hz(gsc_setting)
        plans.append(Plan(phi_hz, phi_mul, gsc_hz, gsc_mul, 1, phi_setting, gsc_setting))
    return _best(plans)


def plan_video(board: "Options", vsync_hz: float, lines: int) -> Plan:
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
    return _best(plans)


def _best(plans: "list[Plan]") -> Plan:
    """The first plan that is good enough. It has the lowest GSC multiplier, which asks least of the chips."""
    most = max(candidate.full for candidate in plans)
    return next(candidate for candidate in plans if candidate.full >= _GOOD_ENOUGH * most)


def _max_counts(board: "Options", pwm_hz: float) -> int:
    if not board.part.max_counts:
        return int(board.assumed["gsc_per_period"])
    return int(min(board.part.max_counts, board.assumed["processed_gsc_max_hz"] / pwm_hz))
