"""Opens the hardware and the drivers that a board file describes. Only what that board needs is imported."""

from ..config import EMPTY
from ..hardware import ARMV6M, CPU
from ..hardware.signals import Signals
from ..parts.tables import map_of
from .drivers import Drivers
from .supplies import Supply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar

    from ..config import Board
    from ..hardware.bus import Bus
    from ..hardware.i2c import I2CBus
    from ..hardware.spi import SPIBus
    from .chip import Chip
    from .sender import Sender

    AnySPIBus = TypeVar("AnySPIBus", bound=SPIBus)

BORROWED = True


def open_signals(board: "Board") -> Signals:
    from ..hardware import identity

    identity.require(board.port, board.mcu.min_version)
    rates = {
        "phi": board.plan.phi_setting,
        "gsc": board.plan.gsc_setting,
        "pwm": board.pwm_hz if board.sync == "pwm" else board.gate_hz,
    }
    return Signals(board.mcu, board.pins, {name: rates[name] for name in board.driven_clocks})


def open_bus(board: "Board") -> "Bus":
    if board.part.bus == "i2c":
        return open_i2c(board)
    if CPU == ARMV6M:
        from ..hardware.spi_rp2040 import Rp2040SPIBus

        return open_spi(board, Rp2040SPIBus)
    from ..hardware.spi_portable import PortableSPIBus

    return open_spi(board, PortableSPIBus)


def open_i2c(board: "Board") -> "I2CBus":
    from ..hardware.i2c import I2CBus

    sda, scl, mcu = board.pins["sda"], board.pins["scl"], board.mcu
    bus = I2CBus(
        mcu.i2c_id(sda), sda, scl, board.write_hz, mcu.min_i2c_timeout_us, board.assumed["i2c_broadcast"]
    )
    bus.addresses = list(board.addresses or ())
    return bus


def open_spi(board: "Board", kind: "type[AnySPIBus]") -> "AnySPIBus":
    from ..hardware.spi import SPIFormat

    assumed, devices = board.assumed, board.addresses or range(board.chips)
    spi_format = SPIFormat(
        bytes(assumed["spi_write"] or devices),
        bytes(assumed["spi_read"] or [0x80 | device for device in devices]),
        assumed["spi_broadcast"],
        assumed["spi_layout"],
        assumed["spi_dummy"],
    )
    bus = kind(board.mcu.spi_id(board.pins["sck"]), board.pins, board.write_hz, board.read_hz, spi_format)
    bus.addresses = list(devices)
    bus.set_mode(assumed["spi_mode"])
    return bus


def open_drivers(
    board: "Board",
    bus: "Bus",
    images: "bytearray | None" = None,
    lost: "Callable[[Chip, OSError], None] | None" = None,
) -> Drivers:
    """`images` is a buffer to use again, and `lost` hears of each chip that goes offline."""
    drivers = Drivers(board, bus, map_of(board.part), images, lost)
    for number in range(board.chips):
        image = memoryview(drivers.images)[
            number * board.part.image_bytes : (number + 1) * board.part.image_bytes
        ]
        image[:] = bytes(board.part.image_bytes)
        chip = _family(board).CHIP(board, bus, drivers.registers, number, image)
        for address, ones in drivers.registers.ones.items():
            chip.put(address << 3, 8, ones)
        drivers.chips.append(chip)
    for wire in board.wiring:
        if wire != EMPTY:
            chip = drivers.chips[wire >> 4]
            chip.used |= 1 << (wire & 15)
            chip.supplies |= 1 << board.supply_of(wire >> 4, wire & 15) >> 1
    return drivers


def list_supplies(drivers: Drivers) -> "list[Supply]":
    """One for each chain, and one for each other optimizer in use."""
    board, supplies = drivers.board, []
    for supply in range(1, board.part.supplies + 1):
        users = [chip for chip in drivers.chips if chip.supplies >> supply - 1 & 1]
        top, bottom, feedback_v = board.dividers.get(supply, (1000, 1, 0))
        highest_uv = round(1e6 * feedback_v * (top + bottom) / bottom)
        chained = supply in board.chained
        for chips in [users] if chained and users else [[chip] for chip in users]:
            step_uv = round(top * chips[0].DAC_STEP_UA)
            supplies.append(Supply(supply, None if chained else chips[0].number, chips, highest_uv, step_uv))
    return supplies


def open_sender(drivers: Drivers, signals: Signals) -> "Sender":
    if drivers.board.sync == "pwm":
        from .direct import DirectSender

        return DirectSender(drivers, signals)
    sender: Sender = _family(drivers.board).SENDER(drivers)
    return sender


def _family(board: "Board") -> "Any":
    return __import__("backlight.chips." + board.part.family, None, None, ("CHIP",))
