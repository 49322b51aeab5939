"""Plans the clocks: PHI and GSC for nearly the most PWM counts in a period, and a gate that does not beat."""

from msl.parts import PHI_HZ
from msl.plan import Plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import Options

_MIN_GSC_HZ = 20_000  # Below this, a whole number of Hz cannot pick each divider of the MCU's PWM.
_GOOD_ENOUGH = 0.98  # A plan needs this share of the most counts that any plan gives.
_BANK_PIN_HZ = 200  # The pin is held high or low, so this only sets how soon it changes.
_GATES_HZ = range(4980, 4000, -20)  # Every part's PWM pin takes 5 kHz.
_HARMONICS = 32
VISIBLE_BELOW_HZ = 100


def fill_in(board: "Options", _given: object) -> None:
    board.plan = _plan(board)
    gated = board.pwm_input == "gate" and board.pwm is not None
    board.gate_hz = board.gate_hz or (quiet_gate_hz(board.pwm_hz) if gated else _BANK_PIN_HZ)
    board.pwm_pin_hz = board.pwm_hz if board.sync == "pwm" else board.gate_hz
    _short_delay(board, max(board.pwm_hz, board.gate_hz if gated else 0))


def _short_delay(board: "Options", pulse_hz: int) -> None:
    """A chip sees a short only in a pulse that outlasts this delay. By default, 1/16 of a period does."""
    shortest_us = board.assumed["short_delay_base_us"]
    if board.short_delay_us is None:
        fitting = [shortest_us << code for code in range(6) if (shortest_us << code) * 16 * pulse_hz < 1e6]
        board.short_delay_us = max(fitting + [shortest_us])


def _plan(board: "Options") -> Plan:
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


def quiet_gate_hz(pwm_hz: int) -> int:
    """The rate whose visible beats are weakest.

    Whole multiples of pwm_hz are avoided: the two clocks are not locked, so they drift and the light wanders.
    """
    return max(_GATES_HZ, key=lambda gate_hz: visible_beat(gate_hz, pwm_hz)[0])


def visible_beat(gate_hz: int, pwm_hz: int) -> "tuple[int, int]":
    """The order and the frequency of the strongest beat that is slow enough to see.

    Harmonic m of the gate and harmonic n of the PWM make a ripple in the light at |m * gate_hz - n * pwm_hz|.
    At half duty it is up to 0.8 / (m * n) of the mean, so m * n, the beat's order, says how weak it is.
    """
    for m in range(1, _HARMONICS + 1):
        n = max((m * gate_hz + pwm_hz // 2) // pwm_hz, 1)
        beat_hz = abs(m * gate_hz - n * pwm_hz)
        if beat_hz < VISIBLE_BELOW_HZ:
            break
    return m * n, beat_hz  # With no visible beat, this order is too high to matter.
