"""Every option of a board file, with its type, default and rule. docs/board-file.md explains them."""

from msl.parts import PARTS

from .tuning import RULES
from .values import SEQUENCE, check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Sequence, TypeVar

    from msl.parts import Part
    from msl.plan import Plan

    from ..board import Mcu

    T = TypeVar("T")

REQUIRED = ...

_PIN = (int, 0, 48)
_PINS = (int, list, tuple)
_SHARE = (float, 0, 1)
_LEVEL = (int, 0, 65535)
_FLAG = (bool,)
_EDGE = ("rising", "falling")


def _option(default: "T", rule: "tuple[Any, ...]") -> "T":
    """To mypy this is a value of the option's type. At run time it is the option's entry in OPTIONS."""
    return default, rule  # type: ignore[return-value]


def _required(rule: "tuple[Any, ...]") -> "Any":
    return REQUIRED, rule


def _filled_in(rule: "tuple[Any, ...]") -> "Any":
    """An option that the checks work out when the file leaves it out."""
    return None, rule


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
    zone_map: "str | Sequence[Sequence[Any]]" = _option("rows", (str, list, tuple))
    strings_per_chip: "int | Sequence[int] | None" = _option(None, (int, list, tuple))
    rgb: bool = _option(False, _FLAG)
    white_point: "Sequence[float] | None" = _option(None, SEQUENCE)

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
    i2c_timeout: bool = _option(True, _FLAG)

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
    current_ma: "float | Sequence[float]" = _required((int, float, list, tuple))
    foldback: bool = _option(False, _FLAG)
    short_delay_us: int = _option(256, (int, 1, 100_000))

    # Clocks and PWM
    sync: str = _option("mcu", ("mcu", "video", "internal", "pwm"))
    frame_hz: int = _option(120, (int, 40, 10_000))
    pwm_hz: int = _filled_in((int, 40, 50_000))
    video_lines: "int | None" = _option(None, (int, 100, 8191))
    phi_edge: str = _option("rising", _EDGE)
    gsc_edge: str = _option("rising", _EDGE)
    sync_detect: bool = _option(True, _FLAG)
    oscillator_mhz: int = _option(20, (int, 1, 100))
    pwm_input: "str | None" = _option(None, ("gate", "bank"))
    gate: float = _option(1.0, (float, 0.005, 1))
    gate_hz: int = _filled_in((int, 20, 50_000))
    phase: str = _option("spread", ("spread", "scan", "none"))
    scan_offset: float = _option(0.5, _SHARE)
    scan_duty: float = _option(0.3, (float, 0.01, 1))
    pwm_mode: str = _option("forward", ("forward", "center", "reverse", "inverse"))
    intensity: float = _option(1.0, (float, 0.004, 1))

    # LED supplies
    supply_map: "Sequence[Any] | None" = _option(None, SEQUENCE)  # Read it with Board.supply_of().
    chained: "Sequence[int]" = _option((), SEQUENCE)
    dividers: "dict[int, Sequence[float]]" = _option({}, (dict,))
    string_v: "float | None" = _option(None, (float, 1, 1000))

    # Heat
    chip_derating: "Sequence[int] | None" = _option(None, SEQUENCE)
    ntc_ohm: float = _option(10_000, (float, 100, 1_000_000))
    ntc_beta: float = _option(3950, (float, 1000, 10_000))
    ntc_series_ohm: float = _option(10_000, (float, 100, 1_000_000))
    temperature: "Callable[[], float] | None" = _option(None, (object,))
    derate_c: int = _option(60, (int, 0, 140))
    cutoff_c: int = _option(85, (int, 20, 145))

    # Dimming
    strength: float = _option(1.0, RULES["strength"])
    floor: float = _option(0.0, RULES["floor"])
    spread: float = _option(0.0, RULES["spread"])
    rise_ms: float = _option(0, RULES["rise_ms"])
    fall_ms: float = _option(0, RULES["fall_ms"])
    scene_cut: float = _option(0.3, RULES["scene_cut"])
    limit_ma: "float | None" = _option(None, RULES["limit_ma"])
    limit_w: "float | None" = _option(None, RULES["limit_w"])
    boost: float = _option(1.0, RULES["boost"])
    make_up: float = _option(0.25, RULES["make_up"])
    dither: bool = _option(False, RULES["dither"])
    brightness: float = _option(1.0, RULES["brightness"])
    start_level: int = _option(0, _LEVEL)

    # The serial link
    protocol: "str | None" = _option(None, ("native", "adalight", "tpm2"))  # None recognises them all.
    data_port: bool = _option(False, _FLAG)
    baud: int = _option(115_200, (int, 9600, 3_000_000))
    idle: str = _option("hold", ("hold", "fade", "dark"))
    idle_ms: int = _option(5000, (int, 100, 3_600_000))
    idle_level: int = _option(0, _LEVEL)
    gamma: float = _option(2.2, (float, 1, 4))

    watchdog_ms: "int | None" = _option(None, (int, 500, 8000))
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
        wiring: tuple[int, ...]  # chip << 4 | string for each level, or EMPTY
        full_scale_ma: float  # Of the strings with the smallest resistor
        plan: Plan
        pwm_pin_hz: int
        register_bits: list[tuple[int, int, int]]  # `registers`, as the arguments of Chip.set_bits()
        built_image: bool  # The firmware runs from `make firmware`'s image. On the host: it has to.
        max_send_us: int  # The longest that a frame's writes may take
        link_bytes_per_s: int | None  # Of the UART, or else the console. None where it is not known.
        data_port_bytes_per_s: int | None
        assumed: dict[str, Any]  # Each assumption's value, with `assume` applied
        warnings: list[str]  # Sentences about what is allowed, but is probably a mistake


# name: (default, rule). dir() would keep the fault handler waiting for 60 ms.
OPTIONS: "dict[str, tuple[Any, tuple[Any, ...]]]" = {
    name: entry for name, entry in Options.__dict__.items() if not name.startswith("_")
}

# Options that not every part has.
FEATURES = {
    "foldback": "fold-back",
    "short_delay_us": "short-circuit delay",
    "gsc_edge": "GSC polarity",
    "i2c_timeout": "I2C timeout",
    "pwm_mode": "choice of PWM mode",
    "chip_derating": "thermal derating",
}


def check_option(name: str, value: object) -> None:
    default, rule = OPTIONS[name]
    if value is default:
        return
    if rule is not _PIN and rule is not _PINS:
        return check(name, value, rule)
    for pin in value if rule is _PINS and isinstance(value, SEQUENCE) and value else (value,):
        if type(pin) is not int or not _PIN[1] <= pin <= _PIN[2]:
            raise ValueError(f"{name}={value!r} is not a pin. Write its GPIO number alone, such as 4.")
