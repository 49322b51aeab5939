"""Takes the chips from whatever they woke up with to the images."""

import time

from ..hardware.i2c_search import find_chips
from ..parts.registers import first_bit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from .chip import Chip
    from .drivers import Drivers

BORROWED = True


def wait_for_boot(drivers: "Drivers", greet: "Callable[[Chip], None]") -> None:
    """Repeats `greet` on each chip until it stops raising OSError, or the boot time is over."""
    deadline = time.ticks_add(time.ticks_ms(), drivers.board.assumed["boot_ms"])
    waiting = drivers.chips
    while waiting:
        too_late = time.ticks_diff(time.ticks_ms(), deadline) > 0
        failed = []
        try:
            if not drivers.bus.addresses:
                find_chips(drivers.bus, len(drivers.chips))  # type: ignore[arg-type]  # SPI always has them.
        except OSError as error:
            problem, failed = str(error), waiting
        else:
            for chip in waiting:
                try:
                    greet(chip)
                except OSError as error:
                    problem = f"chip {chip.number}: {error}"
                    failed.append(chip)
        if failed and too_late:
            raise OSError(f"link check failed: {problem}. Check the power and the wiring, then run probe().")
        waiting = failed


def bring_up(drivers: "Drivers") -> None:
    """Call right after EN rises. Leaves every chip configured and verified, with its strings off."""
    errors = drivers.bus.stats.bus_errors
    wait_for_boot(drivers, lambda chip: chip.darken())
    # Verified first, so that a wrong part or SPI header is found before anything else is written.
    wait_for_boot(drivers, lambda chip: chip.write_piece(0))
    drivers.bus.stats.bus_errors = errors  # A booting chip does not answer, and that is no error.
    for piece in range(len(drivers.registers.pieces) - 1, 0, -1):
        address, length = drivers.registers.pieces[piece]
        at = drivers.registers.offsets[address]
        data = [bytes(chip.image[at : at + length]) for chip in drivers.chips]
        alike = len(data) > 1 and data.count(data[0]) == len(data)
        if alike:
            drivers.bus.broadcast(address, data[0])
        for chip in reversed(drivers.chips):  # Chip 0 may make the clocks, once no other does.
            try:
                if not alike or chip.difference(piece) >= 0:
                    chip.write_piece(piece)
            except OSError as error:
                raise OSError(f"link check failed: chip {chip.number}: {error}. Run probe().") from None
    # A frame writes this piece later, and the bus allocates for the first write of each length.
    registers = drivers.registers
    drivers.chips[0].push(*registers.pieces[registers.piece_of[first_bit(registers.fields["FBOCTRL1"]) >> 3]])
    for chip in drivers.chips:
        chip.stale = 0
        drivers.online[chip.number] = 1
