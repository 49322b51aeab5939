"""Brings the chips' images in line with the board's options and a clock plan."""

from . import phases

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..config.plan import Plan
    from .chip import Chip
    from .drivers import Drivers

BORROWED = True


def configure(drivers: "Drivers", plan: "Plan") -> None:
    drivers.plan = plan
    set_phase = _family(drivers).set_phase
    for wire, position in phases.positions(drivers.board):
        set_phase(drivers.chips[wire >> 4], wire & 15, position, plan)
    for chip in drivers.chips:
        configure_chip(drivers, chip)
        for string in drivers.board.part.strings:
            chip.assign(string)


def configure_chip(drivers: "Drivers", chip: "Chip") -> None:
    _family(drivers).configure(chip, drivers.plan)
    apply_registers(chip)


def apply_registers(chip: "Chip") -> None:
    """The board file's own register values win over the firmware's."""
    for name, value in chip.board.registers.items():
        from . import access

        access.write(chip, name, value)


def _family(drivers: "Drivers") -> "Any":
    return __import__("backlight.chips." + drivers.board.part.family + "_setup", None, None, ("configure",))
