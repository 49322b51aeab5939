"""The rules between options, and the figures that follow from them."""

from ..hardware import ports
from ..parts import Part
from ..parts.assumptions import ASSUMPTIONS
from ..parts.table import PARTS
from . import budget, clock_plan, current, port_rules, unused, zones
from .options import BUS_PINS, FEATURES, OPTIONS, PINS, REQUIRED
from .values import check, check_each, listed, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .figures import Figures

BORROWED = True


_SYNC_PINS = {"mcu": ("phi", "gsc"), "video": ("phi",)}
_INPUT_PINS = ("miso", "fltb", "phi", "gsc", "phi_sense", "ntc", "uart_rx")
_INSTEAD = {
    "short_delay_us": ' Its SCCDLY has no stated times: set it, 0 to 3, with registers = {"SCCDLY": 3}.'
}
_BYTE = (int, 0, 255)
_DEFAULT_PWM_HZ = 480
_BANK_PIN_HZ = 200  # The pin is held high or low, so this only sets how soon it changes.


def fill_in(board: "Figures", given: "dict[str, Any]") -> None:
    """Sets every option and figure on the board, or raises ValueError."""
    refuse_unknown(given, OPTIONS, "an option (start a name of your own with _)")
    _refuse_missing(given)
    for name, (default, rule) in OPTIONS.items():
        value = given.get(name, default)
        if value is not default:
            check(name, value, rule)
        setattr(board, name, value)
    board.part = part = _part(given["part"])
    board.mcu = ports.get(board.port)
    board.warnings = []
    board.colours = 3 if board.rgb else 1
    for name, feature in FEATURES.items():
        if name in given:
            part.require(feature, name, _INSTEAD.get(name, ""))
    if board.chips > part.max_chips:
        raise ValueError(f"chips={board.chips} is too many. One bus takes {part.max_chips} {part.name}.")
    unused.drop_options(board)
    board.wiring = zones.wiring(board)
    for rule_set in (
        _assumptions,
        _pins,
        _bus,
        current.fill_in,
        _supplies,
        _clocks,
        _gate,
        _limits,
        _registers,
    ):
        rule_set(board)
    board.plan = clock_plan.plan(board)
    budget.check_frame_rate(board)
    board.link_bytes_per_s = budget.link_bytes_per_s(board, False)
    board.data_port_bytes_per_s = budget.link_bytes_per_s(board, True) if board.data_port else None
    unused.warn(board, given)


def _part(name: str) -> Part:
    return Part(name, **PARTS[name])


def _refuse_missing(given: "dict[str, Any]") -> None:
    needed = [name for name in sorted(OPTIONS) if OPTIONS[name][0] is REQUIRED]
    part = _part(given["part"]) if str(given.get("part")) in PARTS else None
    if part:
        needed += [part.resistor[0]] + list(BUS_PINS[part.bus])
    needed += _SYNC_PINS.get(str(given.get("sync", "mcu")), ())
    if given.get("uart_rx") is not None or given.get("uart_tx") is not None:
        needed += ["uart_rx", "uart_tx"]
    missing = [name for name in needed if given.get(name) is None]
    if len(missing) == 1:
        raise ValueError(f"{missing[0]} is missing. Add a line `{missing[0]} = ...`.")
    if missing:
        more = "" if part else " The part also needs its bus pins and its resistor."
        raise ValueError(f"{listed(missing)} are missing. Add a line for each.{more}")


def _assumptions(board: "Figures") -> None:
    refuse_unknown(board.assume, ASSUMPTIONS, "an assumption that assume can set")
    board.assumed = {name: board.assume.get(name, ASSUMPTIONS[name][0]) for name in ASSUMPTIONS}
    for name, value in board.assume.items():
        default, _, _, rule = ASSUMPTIONS[name]
        if value is None and (default is None or name == "i2c_broadcast"):
            continue
        if isinstance(default, tuple) or name in ("spi_write", "spi_read"):
            lengths = (len(default),) if isinstance(default, tuple) else (board.chips,)
            check_each(f"assume[{name!r}]", value, lengths, rule)
        else:
            check(f"assume[{name!r}]", value, rule)


def _pins(board: "Figures") -> None:
    board.pins = pins = {name: getattr(board, name) for name in PINS if getattr(board, name) is not None}
    users: dict[int, str] = {}
    for name in PINS:
        if name in pins and users.setdefault(pins[name], name) != name:
            raise ValueError(
                f"{name} and {users[pins[name]]} are both {board.mcu.pin_name(pins[name])}. Move one."
            )
    board.driven_clocks = (["phi", "gsc"] if board.sync == "mcu" else []) + (["pwm"] if "pwm" in pins else [])
    outputs = [name for name in pins if name not in _INPUT_PINS] + board.driven_clocks
    port_rules.get(board.port).check_pins(pins, outputs, board.driven_clocks)


def _bus(board: "Figures") -> None:
    mcu = port_rules.get(board.port)
    if board.part.bus == "i2c":
        check("bus_hz", board.bus_hz or 1_000_000, (int, 50_000, 1_000_000))
        board.write_hz = board.read_hz = min(board.bus_hz or 1_000_000, mcu.max_i2c_hz)
    else:
        limit_hz = board.bus_hz or 20_000_000
        board.read_hz = mcu.spi_hz(min(limit_hz, board.assumed["spi_read_hz"]))
        board.write_hz = mcu.spi_hz(limit_hz) if mcu.spi_clock_can_change else board.read_hz
    if board.addresses is not None:
        rule = (int, 0x08, 0x77) if board.part.bus == "i2c" else (int, 0, 7)
        check_each("addresses", board.addresses, (board.chips,), rule)
        if len(set(board.addresses)) != board.chips:
            raise ValueError("addresses holds a duplicate. Give each chip its own.")


def _supplies(board: "Figures") -> None:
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


def _clocks(board: "Figures") -> None:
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
    if "short-circuit delay" in part.features:
        check("short_delay_us", board.short_delay_us, (int, 1, board.assumed["short_delay_base_us"] << 7))


def _gate(board: "Figures") -> None:
    """The PWM pin as a gate or a bank switch."""
    if board.pwm_input == "bank":
        board.part.require("alternate bank", 'pwm_input="bank"')
    if board.pwm_input == "gate" and board.gate_hz is not None:
        check("gate_hz", board.gate_hz, (int,) + board.part.pwm_input_hz)
    if board.pwm_input == "gate" and board.pwm is not None:
        from . import gate

        board.gate_hz = board.gate_hz or gate.default_hz(board.pwm_hz)
        flicker = gate.warning(board.gate_hz, board.pwm_hz)
        if flicker:
            board.warnings.append(flicker)
    elif board.gate != 1:
        raise ValueError('gate is the duty that the MCU makes. Add pwm_input="gate" and a pwm pin.')
    else:
        board.gate_hz = board.gate_hz or _BANK_PIN_HZ


def _limits(board: "Figures") -> None:
    if board.white_point is not None:
        check_each("white_point", board.white_point, (3,), (float, 0, 1))
    if board.limit_w is not None and board.string_v is None:
        raise ValueError("limit_w needs string_v, the LED supply's voltage. Add it, or use limit_ma.")
    if board.temperature is not None and (board.ntc is not None or not callable(board.temperature)):
        raise ValueError("temperature must be a function that returns degrees C, in place of ntc.")
    if board.derate_c >= board.cutoff_c:
        raise ValueError(f"derate_c={board.derate_c} must be below cutoff_c={board.cutoff_c}.")
    if board.chip_derating is not None:
        check_each("chip_derating", board.chip_derating, (2,), _BYTE)
        if board.ntc is None and board.temperature is None:
            raise ValueError("chip_derating needs a temperature for SYSTEMP. Add ntc or temperature.")


def _registers(board: "Figures") -> None:
    if board.registers:
        from ..parts import access
        from ..parts.registers import RegisterMap

        registers = RegisterMap(board.part)
        for name, value in board.registers.items():
            try:
                bit = access.check_write(registers, board.full_scale_ma, name, value)
            except ValueError as error:
                raise ValueError(f"registers: {error}") from None
            if bit >> 3 >= len(registers.offsets):
                raise ValueError(f"registers: {name} is no setting. Remove it.")
