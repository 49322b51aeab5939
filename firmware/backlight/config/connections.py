"""The rules for the pins, the bus and the assumptions that it rests on."""

from ..parts.assumptions import ASSUMPTIONS
from . import port_rules
from .port_rules import PINS
from .values import check, check_each, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .figures import Figures

BORROWED = True

_INPUT_PINS = ("miso", "fltb", "phi", "gsc", "phi_sense", "ntc", "uart_rx")


def fill_in(board: "Figures") -> None:
    _assumptions(board)
    _pins(board)
    _bus(board)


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
