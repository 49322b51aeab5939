"""Finds the chips on an I2C bus."""

import errno

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .i2c import I2CBus

BORROWED = True


def scan(bus: "I2CBus") -> "list[int]":
    """Real reads, because I2C.scan() is bit-banged on rp2 and proves nothing about the controller."""
    found, byte = [], bytearray(1)
    for address in range(0x08, 0x78):
        try:
            bus.i2c.readfrom_mem_into(address, 0, byte)
            found.append(address)
        except OSError as error:
            # An ESP32's newer driver gives the same error for a stuck bus as for no chip.
            if error.errno == errno.ETIMEDOUT or not (bus.sda() and bus.scl()):
                bus.open()
                raise OSError("SDA or SCL is held low") from None
    return found


def find_chips(bus: "I2CBus", count: int) -> None:
    """Fills in the bus's addresses, or raises OSError."""
    found = scan(bus)
    if len(found) != count:
        raise OSError(f"chips={count}, but {len(found)} answered {[hex(address) for address in found]}")
    bus.addresses = found
