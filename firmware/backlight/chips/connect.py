"""Opens the hardware and the drivers that a board file describes. Only what that board needs is imported."""

from ..hardware import ARMV6M, CPU
from ..hardware.signals import Signals
from .drivers import Drivers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from ..config import Board
    from ..hardware.bus import Bus
    from ..hardware.i2c import I2CBus
    from ..hardware.spi import SPIBus
    from .chip import Chip
    from .sender import Sender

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
    return open_i2c(board) if board.part.bus == "i2c" else open_spi(board)


def open_i2c(board: "Board") -> "I2CBus":
    from ..hardware.i2c import I2CBus

    sda, scl, mcu = board.pins["sda"], board.pins["scl"], board.mcu
    bus = I2CBus(
        mcu.i2c_id(sda), sda, scl, board.write_hz, mcu.min_i2c_timeout_us, board.assumed["i2c_broadcast"]
    )
    bus.addresses = list(board.addresses or ())
    return bus


def open_spi(board: "Board") -> "SPIBus":
    from ..hardware.spi import SPIBus, SPIFormat

    kind = SPIBus
    if CPU == ARMV6M:
        from ..hardware.spi_rp2040 import Rp2040SPIBus

        kind = Rp2040SPIBus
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
    return Drivers(board, bus, _family(board).CHIP, images, lost)


def open_sender(drivers: Drivers, signals: Signals) -> "Sender":
    if drivers.board.sync == "pwm":
        from .direct import DirectSender

        return DirectSender(drivers, signals)
    sender: Sender = _family(drivers.board).SENDER(drivers)
    return sender


def _family(board: "Board") -> "Any":
    return __import__("backlight.chips." + board.part.family, None, None, ("CHIP",))
