"""The rules for the pins and the bus."""

from .values import BUS_PINS, SEQUENCE, check, check_each

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

    from ..board import Mcu
    from .options import Options

_OTHER_PINS = ("en", "fltb", "phi", "gsc", "pwm", "supply_en", "phi_sense", "ntc", "uart_rx", "uart_tx")
_MAIN_BOARD_PINS = ("bl_on", "bl_pwm", "in_sck", "in_mosi", "in_cs")
_INPUT_PINS = ("miso", "fltb", "phi", "gsc", "phi_sense", "ntc", "uart_rx") + _MAIN_BOARD_PINS

_HEADER = list(range(23)) + [26, 27, 28]  # A Pico's. Other boards bring out more, so those are accepted.

# The pins of one peripheral: (option, modulus, remainder) for each.
_I2C = (("sda", 2, 0), ("scl", 2, 1))
_SPI = (("sck", 4, 2), ("mosi", 4, 3), ("miso", 4, 0))
_UART = (("uart_rx", 4, 1), ("uart_tx", 4, 0))

# The number of GPIOs, then those that are: absent, the flash's, the console's, strapping, input only, on ADC1
_ESP32_PINS = {
    "esp32": (
        40,
        (20, 24, 28, 29, 30, 31),
        range(6, 12),
        (1, 3),
        (0, 2, 5, 12, 15),
        range(34, 40),
        range(32, 40),
    ),
    "esp32s3": (
        49,
        (22, 23, 24, 25),
        range(26, 33),
        (19, 20, 43, 44),
        (0, 3, 45, 46),
        range(0),
        range(1, 11),
    ),
    "esp32c3": (22, (), range(11, 18), (18, 19, 20, 21), (2, 8, 9), range(0), range(5)),
}
_STOPS_THE_BOOT = {"esp32": 12, "esp32s3": 45}  # It sets the voltage of the flash.


def fill_in(board: "Options", _given: object) -> None:
    _drop_unused(board)
    _pins(board)
    _bus(board)
    _addresses(board)


def _drop_unused(board: "Options") -> None:
    """Clears the unused options that would otherwise claim a pin or change the light."""
    for name in BUS_PINS["spi" if board.part.bus == "i2c" else "i2c"]:
        setattr(board, name, None)
    if board.sync != "pwm" and board.pwm_input is None:
        board.pwm = None
    if not board.rgb:
        board.white_point = None
    if board.port != "rp2":
        board.data_port = False


def _select_pins(board: "Options") -> "Sequence[int]":
    return (board.csb,) if isinstance(board.csb, int) else board.csb or ()


def _pins(board: "Options") -> None:
    names = BUS_PINS[board.part.bus] + _OTHER_PINS + _MAIN_BOARD_PINS
    given = [(name, getattr(board, name)) for name in names if name != "csb"]
    given[3:3] = [(f"csb{at + 1}" if at else "csb", pin) for at, pin in enumerate(_select_pins(board))]
    board.pins = pins = {name: pin for name, pin in given if pin is not None}
    users: dict[int, str] = {}
    for name, pin in given:
        if pin is not None and users.setdefault(pin, name) != name:
            raise ValueError(f"{name} and {users[pin]} are both {board.mcu.pin_name(pin)}. Move one.")
    board.driven_clocks = (["phi", "gsc"] if board.sync == "mcu" else []) + (["pwm"] if "pwm" in pins else [])
    outputs = [name for name in pins if name not in _INPUT_PINS] + board.driven_clocks
    if board.port == "rp2":
        _check_rp2_pins(board.mcu, pins)
        _check_slices(pins, board.driven_clocks)
    else:
        _check_esp32_pins(board.port, pins, outputs)


def _bus(board: "Options") -> None:
    mcu = board.mcu
    if board.part.bus == "i2c":
        check("bus_hz", board.bus_hz or 1_000_000, (int, 50_000, 1_000_000))
        board.write_hz = board.read_hz = min(board.bus_hz or 1_000_000, mcu.max_i2c_hz)
    else:
        limit_hz = board.bus_hz or 20_000_000
        board.read_hz = mcu.spi_hz(min(limit_hz, board.assumed["spi_read_hz"]))
        board.write_hz = mcu.spi_hz(limit_hz) if mcu.spi_clock_can_change else board.read_hz


def _addresses(board: "Options") -> None:
    """Also gives each SPI chip its select."""
    part, pins = board.part, _select_pins(board)
    given: Any = board.addresses
    if pins and given and all(isinstance(group, SEQUENCE) for group in given):
        groups = given
        board.addresses = [address for group in groups for address in group]
    else:
        groups = _split_at_repeats(
            [at % part.max_chips for at in range(board.chips)] if given is None else given
        )
    if board.addresses is not None:
        check_each("addresses", board.addresses, (board.chips,), (int,) + part.addresses)
    if given is None and len(groups) > len(pins) > 0:
        raise ValueError(
            f"chips={board.chips} is too many. One chip select takes {part.max_chips} {part.name}. "
            f"Give csb a list of {len(groups)} pins."
        )
    if given and (len(groups) > max(len(pins), 1) or any(len(set(group)) < len(group) for group in groups)):
        fix = ", or give csb another pin" if pins else ""
        raise ValueError(f"addresses holds a duplicate. Give each chip its own{fix}.")
    board.selects = [pins[at] for at, group in enumerate(groups if pins else ()) for _ in group]


def _split_at_repeats(addresses: "Sequence[int]") -> "list[list[int]]":
    """An address that comes again belongs to the next select."""
    groups: list[list[int]] = [[]]
    for address in addresses:
        if address in groups[-1]:
            groups.append([])
        groups[-1].append(address)
    return groups


def _check_rp2_pins(mcu: "Mcu", pins: "dict[str, int]") -> None:
    """Raises ValueError for a pin that cannot do its job, and offers others on a Pico's header."""
    for option, pin in pins.items():
        if pin > 29:
            raise ValueError(
                f"{option}={pin} is past GP29. Of 0 to 29, a Pico's header has 0 to 22 and 26 to 28."
            )
    if not 26 <= pins.get("ntc", 26) <= 29:
        raise ValueError(f"ntc=GP{pins['ntc']} has no ADC. Use GP26, GP27 or GP28.")
    for group, unit in ((_I2C, mcu.i2c_id), (_SPI, mcu.spi_id), (_UART, mcu.uart_id)):
        leader = group[0][0]
        for option, modulus, remainder in group:
            if option not in pins:
                continue
            legal = list(range(remainder, 30, modulus))
            if option != leader:
                legal = [pin for pin in legal if unit(pin) == unit(pins[leader])]
            if pins[option] not in legal:
                beside = "" if option == leader else f" beside {leader}=GP{pins[leader]}"
                offered = [pin for pin in legal if pin in _HEADER]
                raise ValueError(
                    f"{option}=GP{pins[option]} cannot do that job{beside}. Use one of {offered}."
                )


def _check_slices(pins: "dict[str, int]", clocks: "list[str]") -> None:
    slices: dict[int, str] = {}
    for option in clocks:
        number = pins[option] >> 1 & 7
        other = slices.setdefault(number, option)
        if other != option:
            taken = [pins[name] >> 1 & 7 for name in clocks]
            free = [pin for pin in _HEADER if pin >> 1 & 7 not in taken and pin not in pins.values()]
            free.sort(key=lambda pin: (pin - pins[option]) % 30)
            where = (
                f"for example {option} to GP{free[0]}" if free else "but no free pin on another slice is left"
            )
            raise ValueError(
                f"{option}=GP{pins[option]} shares PWM slice {number} with {other}=GP{pins[other]}, "
                "so they cannot have different frequencies. "
                f"Move one of them, {where}."
            )


def _check_esp32_pins(port: str, pins: "dict[str, int]", outputs: "list[str]") -> None:
    """Raises ValueError for a pin that cannot do its job, and offers free ones."""
    count, absent, flash, console, strapping, input_only, adc = _ESP32_PINS[port]
    present = [pin for pin in range(count) if pin not in absent]
    avoid = list(flash) + list(console) + list(strapping) + list(input_only) + list(pins.values())
    for option, pin in pins.items():
        free = [other for other in (adc if option == "ntc" else present) if other not in avoid]
        if pin not in present:
            problem = "does not exist on this chip"
        elif pin in flash:
            problem = "belongs to the flash memory"
        elif pin in console:
            problem = "belongs to the console"
        elif pin in input_only and option in outputs:
            problem = "is input only"
        elif pin in strapping and option in ("en", "supply_en", "fltb", "sda", "scl", "bl_on", "bl_pwm"):
            problem = "is a strapping pin, whose level at reset decides how the chip boots"
        elif pin == _STOPS_THE_BOOT.get(port) and option not in outputs:
            problem = "is a strapping pin, on which a high input at reset stops the boot"
        elif option == "ntc" and pin not in adc:
            problem = "is not on ADC1"
        else:
            continue
        fix = f"Move it to a free pin: {free}" if free else "No pin that can do its job is left, so free one"
        raise ValueError(f"{option}=GPIO{pin} {problem}. {fix}.")
