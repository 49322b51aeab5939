"""The table of options. docs/board-file.md explains them.

Each has a type, a default, a rule for its value, the call that may change it, and any feature that it needs.
"""

from msl.parts import PARTS

from .values import BUS_PINS, MAX_STRINGS, SEQUENCE, check, listed, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Sequence, TypeVar

    from msl.parts import Part
    from msl.plan import Plan

    from ..board import Mcu

    T = TypeVar("T")

_REQUIRED = ...

# How an option is changed while the board runs. Any other takes a new board file.
TUNE = "tune"
LIVE = "live"  # By configure(), while the panel stays lit
RESTART = "restart"  # By configure(), which restarts the panel
BRIGHTNESS = "brightness"  # By that property

_PIN = (int, 0, 48)
_PINS = (int, list, tuple)
_SHARE = (float, 0, 1)
_LEVEL = (int, 0, 65535)
_FLAG = (bool,)
_MODES = ("forward", "center", "reverse", "inverse")
_EDGE = ("rising", "falling")


def _option(default: "T", rule: "tuple[Any, ...]", change: str = "", needs: str = "") -> "T":
    """To mypy this is a value of the option's type. At run time it is the option's entry in OPTIONS."""
    return default, rule, change, needs  # type: ignore[return-value]


def _required(rule: "tuple[Any, ...]", change: str = "") -> "Any":
    return _option(_REQUIRED, rule, change)


def _filled_in(rule: "tuple[Any, ...]", change: str = "", needs: str = "") -> "Any":
    """An option that the rules work out when the file leaves it out."""
    return _option(None, rule, change, needs)


class Options:
    """The types are those on a checked Board. values.py explains the rules."""

    name: str = _option("board", (str,))
    port: str = _required(("rp2", "esp32", "esp32s3", "esp32c3"))
    part: "Part" = _required(tuple(sorted(PARTS)))  # The file gives its name.
    chips: int = _option(1, (int, 1, 1000))
    addresses: "Sequence[int] | None" = _option(None, SEQUENCE)  # A list for each select becomes one list.
    cpu_mhz: int = _option(120, (int, 48, 200))  # 120 divides to an exact 20 MHz SPI clock.

    # Zones
    columns: int = _required((int, 1, 512))
    rows: int = _required((int, 1, 512))
    zone_map: "str | Sequence[Sequence[Any]]" = _option("rows", (str, list, tuple), RESTART)
    strings_per_chip: "int | Sequence[int] | None" = _option(None, (int, list, tuple))
    rgb: bool = _option(False, _FLAG)
    white_point: "Sequence[float] | None" = _option(None, SEQUENCE, LIVE)

    # Pins and buses. Board.pins holds the pins that are given.
    en: int = _required(_PIN)
    fltb: int = _required(_PIN)
    sda: "int | None" = _option(None, _PIN)
    scl: "int | None" = _option(None, _PIN)
    sck: "int | None" = _option(None, _PIN)
    mosi: "int | None" = _option(None, _PIN)
    miso: "int | None" = _option(None, _PIN)
    csb: "int | Sequence[int] | None" = _option(None, _PINS)
    phi: "int | None" = _option(None, _PIN)
    gsc: "int | None" = _option(None, _PIN)
    pwm: "int | None" = _option(None, _PIN)
    supply_en: "int | None" = _option(None, _PIN)
    phi_sense: "int | None" = _option(None, _PIN)
    ntc: "int | None" = _option(None, _PIN)
    uart_rx: "int | None" = _option(None, _PIN)
    uart_tx: "int | None" = _option(None, _PIN)
    bus_hz: "int | None" = _option(None, (int, 50_000, 20_000_000))
    i2c_timeout: bool = _option(True, _FLAG, LIVE, "I2C timeout")

    # From a monitor's or a TV's main board
    bl_on: "int | None" = _option(None, _PIN)
    bl_pwm: "int | None" = _option(None, _PIN)
    bl_pwm_invert: bool = _option(False, _FLAG)
    in_sck: "int | None" = _option(None, _PIN)
    in_mosi: "int | None" = _option(None, _PIN)
    in_cs: "int | None" = _option(None, _PIN)
    in_format: "str | dict[str, Any]" = _option("amlogic", (str, dict))  # A dict gets all of its keys.

    # Current. A list for sense_ohm becomes one list for each chip, in the order of part.strings.
    sense_ohm: "float | Sequence[Sequence[float]] | None" = _option(None, (int, float, list, tuple))
    iled_kohm: "float | None" = _option(None, (float, 0.01, 1000))
    led_max_ma: float = _required((float, 0.1, 10_000))
    current_ma: "float | Sequence[float]" = _required((int, float, list, tuple), LIVE)
    foldback: bool = _option(False, _FLAG, LIVE, "fold-back")
    short_delay_us: int = _filled_in((int, 1, 100_000), LIVE, "short-circuit delay")

    # Clocks and PWM
    sync: str = _option("mcu", ("mcu", "video", "internal", "pwm"))
    frame_hz: int = _option(120, (int, 40, 10_000), RESTART)
    pwm_hz: int = _filled_in((int, 40, 50_000), RESTART)
    video_lines: "int | None" = _option(None, (int, 100, 8191))
    phi_edge: str = _option("rising", _EDGE, RESTART)
    gsc_edge: str = _option("rising", _EDGE, RESTART, "GSC polarity")
    sync_detect: bool = _option(True, _FLAG, RESTART)
    oscillator_mhz: int = _option(20, (int, 1, 100), RESTART)
    pwm_input: "str | None" = _option(None, ("gate", "bank"))
    gate: float = _option(1.0, (float, 0.005, 1), LIVE)
    gate_hz: int = _filled_in((int, 20, 50_000))
    phase: str = _option("spread", ("spread", "scan", "none"), LIVE)
    scan_offset: float = _option(0.5, _SHARE, LIVE)
    scan_duty: float = _option(0.3, (float, 0.01, 1), LIVE)
    pwm_mode: str = _option("forward", _MODES, LIVE, "choice of PWM mode")
    intensity: float = _option(1.0, (float, 0.004, 1), LIVE)

    # LED supplies
    supply_map: "Sequence[Any] | None" = _option(None, SEQUENCE, RESTART)  # Read it with Board.supply_of().
    chained: "Sequence[int]" = _option((), SEQUENCE)
    dividers: "dict[int, Sequence[float]]" = _option({}, (dict,))
    string_v: "float | None" = _option(None, (float, 1, 1000))

    # Heat
    chip_derating: "Sequence[int] | None" = _option(None, SEQUENCE, LIVE, "thermal derating")
    ntc_ohm: float = _option(10_000, (float, 100, 1_000_000))
    ntc_beta: float = _option(3950, (float, 1000, 10_000))
    ntc_series_ohm: float = _option(10_000, (float, 100, 1_000_000))
    temperature: "Callable[[], float] | None" = _option(None, (object,))
    derate_c: int = _option(60, (int, 0, 140), LIVE)
    cutoff_c: int = _option(85, (int, 20, 145), LIVE)

    # Dimming
    strength: float = _option(1.0, _SHARE, TUNE)
    floor: float = _option(0.0, _SHARE, TUNE)
    spread: float = _option(0.0, _SHARE, TUNE)
    rise_ms: float = _option(0, (float, 0, 10_000), TUNE)
    fall_ms: float = _option(0, (float, 0, 10_000), TUNE)
    scene_cut: float = _option(0.3, _SHARE, TUNE)
    limit_ma: "float | None" = _option(None, (float, 0.1, 100_000), TUNE)
    limit_w: "float | None" = _option(None, (float, 0.001, 100_000), TUNE)
    boost: float = _option(1.0, (float, 1, 4), TUNE)
    make_up: float = _option(0.25, _SHARE, TUNE)
    dither: bool = _option(False, _FLAG, TUNE)
    brightness: float = _option(1.0, _SHARE, BRIGHTNESS)
    start_level: int = _option(0, _LEVEL)

    # The serial link
    protocol: "str | None" = _option(None, ("native", "adalight", "tpm2"), LIVE)  # None recognises them all.
    data_port: bool = _option(False, _FLAG)
    baud: int = _option(115_200, (int, 9600, 3_000_000))
    idle: str = _option("hold", ("hold", "fade", "dark"), LIVE)
    idle_ms: int = _option(5000, (int, 100, 3_600_000), LIVE)
    idle_level: int = _option(0, _LEVEL, LIVE)
    gamma: float = _option(2.2, (float, 1, 4), LIVE)

    watchdog_ms: int = _filled_in((int, 500, 8000))
    registers: "dict[str, int]" = _option({}, (dict,))
    assume: "dict[str, Any]" = _option({}, (dict,))

    if TYPE_CHECKING:  # These are no options. The checks derive them.
        mcu: Mcu
        pins: dict[str, int]  # The pins that are given, by option. Further selects are "csb2" and so on.
        selects: list[int]  # On SPI, each chip's CSB pin
        driven_clocks: list[str]  # Those of "phi", "gsc" and "pwm" that the MCU drives
        write_hz: int  # The bus clocks
        read_hz: int
        colours: int  # The levels in a zone: 1, or 3 with rgb
        wiring: tuple[int, ...]  # chip << 4 | string for each channel, or EMPTY
        full_scale_ma: float  # Of the strings with the smallest resistor
        plan: Plan
        pwm_pin_hz: int
        register_bits: list[tuple[int, int, int]]  # `registers`, as the arguments of Chip.set_bits()
        assumed: dict[str, Any]  # Each assumption's value, with `assume` applied


# name: (default, rule, change, needs). dir() would keep the fault handler waiting for 60 ms.
OPTIONS: "dict[str, tuple[Any, tuple[Any, ...], str, str]]" = {
    name: entry for name, entry in Options.__dict__.items() if not name.startswith("_")
}

_SYNC_PINS = {"mcu": ("phi", "gsc"), "video": ("phi",)}
_INSTEAD = {
    "short_delay_us": ' Its SCCDLY has no stated times: set it, 0 to 3, with registers = {"SCCDLY": 3}.'
}


def changed_by(*changes: str) -> "list[str]":
    """The names of the options that are changed in one of these ways."""
    return sorted(name for name in OPTIONS if OPTIONS[name][2] in changes)


def check_alone(board: "Options", name: str, value: object) -> None:
    """All the rules for an option that nothing is derived from."""
    _check_option(name, value)
    if name == "limit_w" and value is not None and board.string_v is None:
        raise ValueError("limit_w needs string_v, the LED supply's voltage. Add it, or use limit_ma.")


def _check_option(name: str, value: object) -> None:
    default, rule = OPTIONS[name][:2]
    if value is default:
        return
    if rule is not _PIN and rule is not _PINS:
        return check(name, value, rule)
    for pin in value if rule is _PINS and isinstance(value, SEQUENCE) and value else (value,):
        if type(pin) is not int or not _PIN[1] <= pin <= _PIN[2]:
            raise ValueError(f"{name}={value!r} is not a pin. Write its GPIO number alone, such as 4.")


def fill_in(board: "Options", given: "dict[str, Any]") -> None:
    """Gives the board each option: as the file has it and checked by itself, or else its default."""
    refuse_unknown(given, OPTIONS, "an option (start a name of your own with _)")
    if str(given.get("port")).startswith("esp32"):
        for name in ("in_sck", "in_mosi", "in_cs", "in_format"):
            if given.get(name) is not None:
                raise ValueError(
                    f"{name} needs a Pico: MicroPython on an ESP32 cannot receive SPI. Remove it."
                )
    _refuse_missing(given)
    for name in OPTIONS:
        value = given.get(name, OPTIONS[name][0])
        _check_option(name, value)
        setattr(board, name, value)
    board.part = part = PARTS[given["part"]]
    board.mcu = _mcu(board.port, board.cpu_mhz)
    board.colours = 3 if board.rgb else 1
    for name in given:
        if OPTIONS[name][3]:
            part.require(OPTIONS[name][3], name, _INSTEAD.get(name, ""))
    most = part.max_chips if part.bus == "i2c" else MAX_STRINGS // len(part.strings)
    if board.chips > most:
        raise ValueError(f"chips={board.chips} is too many. One bus takes {most} {part.name}.")
    check_alone(board, "limit_w", board.limit_w)


def _mcu(port: str, cpu_mhz: int) -> "Mcu":
    if port == "rp2":
        from ..board.rp2 import Rp2

        if not _pll_makes(cpu_mhz):
            lower = next(mhz for mhz in range(cpu_mhz, 0, -1) if _pll_makes(mhz))
            raise ValueError(f"cpu_mhz={cpu_mhz} cannot be made from the 12 MHz crystal. Use {lower}.")
        return Rp2(cpu_mhz)
    from ..board.esp32 import Esp32

    return Esp32(port)


def _pll_makes(mhz: int) -> bool:
    """The PLL runs at a multiple of 12 MHz from 750 to 1600, and two dividers of 1 to 7 follow it."""
    rates = (mhz * first * second for first in range(1, 8) for second in range(1, first + 1))
    return any(750 <= rate <= 1600 and not rate % 12 for rate in rates)


def _refuse_missing(given: "dict[str, Any]") -> None:
    needed = [name for name in sorted(OPTIONS) if OPTIONS[name][0] is _REQUIRED]
    part = PARTS.get(str(given.get("part")))
    if part:
        needed += [part.resistor[0]] + list(BUS_PINS[part.bus])
    needed += _SYNC_PINS.get(str(given.get("sync", "mcu")), ())
    for group in (("uart_rx", "uart_tx"), ("in_sck", "in_mosi", "in_cs")):
        if any(given.get(name) is not None for name in group):
            needed += group
    missing = [name for name in needed if given.get(name) is None]
    if len(missing) == 1:
        raise ValueError(f"{missing[0]} is missing. Add a line `{missing[0]} = ...`.")
    if missing:
        more = "" if part else " The part also needs its bus pins and its resistor."
        raise ValueError(f"{listed(missing)} are missing. Add a line for each.{more}")
