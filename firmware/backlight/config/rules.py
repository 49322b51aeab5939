"""The rules between the options of the supplies, the clocks, the heat and a TV's frames."""

from .values import SEQUENCE, check, check_each, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .options import Options

_BYTE = (int, 0, 255)
_DEFAULT_PWM_HZ = 480
_WATCHDOG_MS = 8000  # 2 s is too short for one long call in C.
_FORMAT: "dict[str, Any]" = {"header": (), "width": 8, "order": "big", "check": None, "tail": (), "mode": 0}
_LONGEST = 32  # Of in_format's header or tail


def fill_in(board: "Options", given: "dict[str, Any]") -> None:
    _supplies(board)
    _clocks(board)
    _gate(board)
    _heat(board, given)
    board.watchdog_ms = board.watchdog_ms or _WATCHDOG_MS
    if board.white_point is not None:
        check_each("white_point", board.white_point, (3,), (float, 0, 1))
    board.in_format = _in_format(board.in_format)


def _supplies(board: "Options") -> None:
    part = board.part
    supplies = board.supply_map
    if supplies is not None:
        per_chip = bool(supplies) and isinstance(supplies[0], (list, tuple))
        if per_chip and len(supplies) != board.chips:
            raise ValueError(
                f"supply_map has {len(supplies)} lists. Give one for each of the {board.chips} chips."
            )
        for row in supplies if per_chip else (supplies,):
            check_each("supply_map", row, (len(part.strings),), (int, 0, part.supplies))
    if board.chained:
        part.require("optimizer chain", "chained")
        check_each("chained", board.chained, (1, 2, 3), (int, 1, part.chain_inputs))
    for supply, divider in board.dividers.items():
        check("a key of dividers", supply, (int, 1, part.supplies))
        check_each(f"dividers[{supply}]", divider, (3,), (float, 0.1, 10_000_000))
        top, bottom, feedback_v = divider
        check(f"the feedback voltage in dividers[{supply}]", feedback_v, (float, 0.1, part.max_feedback_v))
        highest_v = round(feedback_v * (top + bottom) / bottom, 1)
        check(f"the highest voltage from dividers[{supply}]", highest_v, (float, 1, part.max_string_v))
    if board.string_v is not None:
        check("string_v", board.string_v, (float, 1, part.max_string_v))


def _clocks(board: "Options") -> None:
    part = board.part
    base_mhz = board.assumed["oscillator_base_mhz"]
    check("oscillator_mhz", board.oscillator_mhz, (int, base_mhz, base_mhz + 7))
    if board.pwm_hz is None:
        board.pwm_hz = board.frame_hz * (
            1 if board.phase == "scan" else -(-_DEFAULT_PWM_HZ // board.frame_hz)
        )
    if board.sync == "pwm":
        part.require("direct PWM", 'sync="pwm"')
        check("pwm_hz", board.pwm_hz, (int,) + part.pwm_input_hz)
        if board.pwm_input or board.phase == "scan":
            raise ValueError('sync="pwm" gives all strings one pulse. Remove pwm_input and phase="scan".')
    elif board.pwm_hz % board.frame_hz or board.pwm_hz > board.frame_hz * part.max_phi_mul:
        raise ValueError(
            f"pwm_hz={board.pwm_hz} must be frame_hz={board.frame_hz} times 1 to {part.max_phi_mul}."
        )
    if board.phase == "scan" and board.pwm_hz != board.frame_hz:
        raise ValueError(f'phase="scan" needs one pulse a frame. Set pwm_hz={board.frame_hz}.')
    if board.sync == "video" and board.video_lines is None and "clock counters" not in part.features:
        raise ValueError(
            f"the {part.name} cannot count HSYNC. Add video_lines, the lines in a frame with blanking."
        )
    if board.phi_sense is not None and board.sync not in ("mcu", "video"):
        raise ValueError(f'phi_sense would guard nothing with sync="{board.sync}". Remove it.')
    if board.short_delay_us is not None:
        check("short_delay_us", board.short_delay_us, (int, 1, board.assumed["short_delay_base_us"] << 7))


def _gate(board: "Options") -> None:
    """The PWM pin as a gate or a bank switch."""
    if board.pwm_input == "bank":
        board.part.require("alternate bank", 'pwm_input="bank"')
    if board.pwm_input == "gate" and board.gate_hz is not None:
        check("gate_hz", board.gate_hz, (int,) + board.part.pwm_input_hz)
    if board.gate != 1 and (board.pwm_input != "gate" or board.pwm is None):
        raise ValueError('gate is the duty that the MCU makes. Add pwm_input="gate" and a pwm pin.')


def _heat(board: "Options", given: "dict[str, Any]") -> None:
    if board.ntc is None and board.temperature is None:
        for name in ("cutoff_c", "derate_c", "chip_derating", "ntc_ohm", "ntc_beta", "ntc_series_ohm"):
            if given.get(name) is not None:
                raise ValueError(
                    f"{name} guards nothing with no sensor. Add ntc or temperature, or remove it."
                )
    if board.temperature is not None and (board.ntc is not None or not callable(board.temperature)):
        raise ValueError("temperature must be a function that returns degrees C, in place of ntc.")
    if board.derate_c >= board.cutoff_c:
        raise ValueError(f"derate_c={board.derate_c} must be below cutoff_c={board.cutoff_c}.")
    if board.chip_derating is not None:
        check_each("chip_derating", board.chip_derating, (2,), _BYTE)


def _in_format(form: "str | dict[str, Any]") -> "str | dict[str, Any]":
    """Returns it with every key."""
    if isinstance(form, str):
        if form != "amlogic":
            raise ValueError(f'in_format={form!r} is not known. Use "amlogic", or a dict that describes it.')
        return form
    refuse_unknown(form, _FORMAT, "a key of in_format")
    form = dict(_FORMAT, **form)
    for key in ("header", "tail"):
        if not isinstance(form[key], SEQUENCE + (bytes,)) or len(form[key]) > _LONGEST:
            raise ValueError(
                f"in_format[{key!r}] must be a list of up to {_LONGEST} bytes, with None for any."
            )
        for byte in form[key]:
            check(f"in_format[{key!r}]", 0 if byte is None else byte, (int, 0, 255))
    if type(form["width"]) is not int or form["width"] not in (8, 12, 16):
        raise ValueError(f"in_format['width']={form['width']!r} is not allowed. Use 8, 12 or 16 bits.")
    check("in_format['order']", form["order"], ("big", "little"))
    check("in_format['mode']", form["mode"], (int, 0, 3))
    if form["check"] is not None:
        check("in_format['check']", form["check"], ("xor",))
        if form["width"] == 16 and len(form["header"]) % 2:
            raise ValueError("in_format has a check of 16-bit words, so give its header an even length.")
    return form
