"""Finds the chips on the bus, and prints the lines for the board file. It needs only the file's pins."""

import time

from ..board.pins import Pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.i2c import I2CBus

    from ..config import Board


def run(board: Board, supply_is_off: bool, boot_ms: int) -> None:
    pins = Pins(board.mcu, board.pins, board.driven_clocks)
    pins.claim()
    try:
        if board.part.bus == "i2c":
            lines = _search_i2c(board, pins, boot_ms)
        elif supply_is_off is True or _confirmed():
            from .probe_spi import Search

            lines = Search(board, pins, boot_ms).run()
        else:
            print("Nothing was sent. Turn the LED supply off, and run probe() again.")
            return
    finally:
        pins.power_down()
    if lines:
        print("Put these lines in the board file, and deploy it again:\n\n" + "\n".join(lines))


def _confirmed() -> bool:
    print("The search writes blindly, which can turn every string fully on.")
    return input("Is the LED supply off? Type yes: ").strip().lower() == "yes"


def _search_i2c(board: Board, pins: Pins, boot_ms: int) -> list[str]:
    from ..board.i2c import BoardI2C

    bus = BoardI2C(board)
    bus.open()
    pins.reset_chips()
    try:
        others = bus.scan()
        pins.wake_chips()
        deadline = time.ticks_add(time.ticks_ms(), boot_ms)
        booted = False
        while not booted:
            booted = time.ticks_diff(time.ticks_ms(), deadline) >= 0
            bus.remember([address for address in bus.scan() if address not in others])
            for chip in range(len(bus.addresses)):
                bus.write(chip, 0, bytes(2), 0, 2)  # Strings off on either part: a chip may wake up lit.
        parts = [_identify(bus, chip) for chip in range(len(bus.addresses))]
    except OSError as error:
        print(f"Not found: {error}. Check SDA, SCL and their pull-ups.")
        return []
    for address in others:
        print(f"0x{address:02X}  answers while EN is low: another device, or a chip whose EN is tied high")
    for chip, address in enumerate(bus.addresses):
        print(f"0x{address:02X}  {parts[chip] or 'not recognised'}")
    if not parts:
        print("Not found: no chip answered. Check VIN, EN, SDA and SCL, or try probe(boot_ms=200).")
    elif not parts[0] or parts.count(parts[0]) != len(parts):
        print("A board has one kind of chip. Set part, chips and addresses by hand.")
    else:
        addresses = ", ".join(f"0x{address:02X}" for address in bus.addresses)
        return [f'part = "{parts[0]}"', f"chips = {len(parts)}", f"addresses = [{addresses}]"]
    return []


def _identify(bus: I2CBus, chip: int) -> str:
    """Tells an MSL3085 from an MSL3162 by reading registers that only one of them has.

    Unused addresses are assumed to read as 0. The reads stay below 0x60: the MSL3162 forbids 0x60 to 0x8F.
    """
    if not any(bus.read(chip, 0x2C, 4)[:4]):  # PHIMAX, PWMCTRL0, PWMCTRL1 and GINT of the MSL3085
        return "MSL3162"
    return "" if any(bus.read(chip, 0x36, 10)[:10]) else "MSL3085"  # ISTR6..15 of the MSL3162
