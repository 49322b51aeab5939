"""The rules between the options of the supplies, the clocks and the limits."""

from ..arguments import require_feature
from .values import check, check_each

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import Options

_BYTE = (int, 0, 255)
# The fields that turn a level into light. The power limit and the derating count on the firmware's values.
_OWNED = (
    "STRnEN", "PWMn", "ALTPWMn", "ALTEN", "EXTALTEN", "GINTEN", "PWMDIRECT", "PWMGLBLEN", "ISTR", "ISTRn",
    "PHIMUL", "GSCMUL", "GSCDIV", "GSCCNTR", "PHICNTR", "FRATE", "HPSCR", "HPSCREN", "IGSCGEN", "IPHIGEN",
)  # fmt: skip
_DEFAULT_PWM_HZ = 480
_BANK_PIN_HZ = 200  # The pin is held high or low, so this only sets how soon it changes.


def fill_in(board: "Options", _given: object) -> None:
    for rule_set in (_supplies, _clocks, _gate, _limits, _zone_input, _registers):
        rule_set(board)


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
        require_feature(part, "optimizer chain", "chained")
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
        require_feature(part, "direct PWM", 'sync="pwm"')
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
    if "short-circuit delay" in part.features:
        check("short_delay_us", board.short_delay_us, (int, 1, board.assumed["short_delay_base_us"] << 7))


def _gate(board: "Options") -> None:
    """The PWM pin as a gate or a bank switch."""
    if board.pwm_input == "bank":
        require_feature(board.part, "alternate bank", 'pwm_input="bank"')
    if board.pwm_input == "gate" and board.gate_hz is not None:
        check("gate_hz", board.gate_hz, (int,) + board.part.pwm_input_hz)
    if board.pwm_input == "gate" and board.pwm is not None:
        from .gate import default_hz, warning

        board.gate_hz = board.gate_hz or default_hz(board.pwm_hz)
        flicker = warning(board.gate_hz, board.pwm_hz)
        if flicker:
            board.warnings.append(flicker)
    elif board.gate != 1:
        raise ValueError('gate is the duty that the MCU makes. Add pwm_input="gate" and a pwm pin.')
    else:
        board.gate_hz = board.gate_hz or _BANK_PIN_HZ
    board.pwm_pin_hz = board.pwm_hz if board.sync == "pwm" else board.gate_hz


def _limits(board: "Options") -> None:
    if board.white_point is not None:
        check_each("white_point", board.white_point, (3,), (float, 0, 1))
    if board.temperature is not None and (board.ntc is not None or not callable(board.temperature)):
        raise ValueError("temperature must be a function that returns degrees C, in place of ntc.")
    if board.derate_c >= board.cutoff_c:
        raise ValueError(f"derate_c={board.derate_c} must be below cutoff_c={board.cutoff_c}.")
    if board.chip_derating is not None:
        check_each("chip_derating", board.chip_derating, (2,), _BYTE)
        if board.ntc is None and board.temperature is None:
            raise ValueError("chip_derating needs a temperature for SYSTEMP. Add ntc or temperature.")


def _zone_input(board: "Options") -> None:
    if board.in_format != "amlogic":
        from .zone_input import checked

        board.in_format = checked(board.in_format)


def _registers(board: "Options") -> None:
    board.register_bits = []
    for name, value in board.registers.items():
        from msl.access import check_write
        from msl.registers import first_bit, map_of, width

        registers = map_of(board.part)
        try:
            field = check_write(registers, name, value, board.full_scale_ma)
        except ValueError as error:
            raise ValueError(f"registers: {error}") from None
        if first_bit(field) >> 3 >= len(registers.offsets):
            raise ValueError(f"registers: {name} is no setting. Remove it.")
        bits = set(range(first_bit(field), first_bit(field) + width(field)))
        for owned in _OWNED + (("GINT", "PWMMODE") if board.part.family == "pwm8" else ()):
            if owned in registers.fields:
                for string in range(16 if "n" in owned else 1):
                    first = first_bit(registers.fields[owned], string)
                    bits -= set(range(first, first + width(registers.fields[owned])))
        if len(bits) < width(field):
            board.warnings.append(
                f"registers: {name} {'is partly' if bits else 'is'} ignored, as it could pass the light's "
                "limits. Use the options for the clocks, current_ma, intensity and brightness."
            )
        board.register_bits += [(bit, 1, value >> bit - first_bit(field) & 1) for bit in sorted(bits)]
