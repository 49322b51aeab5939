"""Reads and writes one chip's registers and fields by their datasheet names."""

from ..parts.access import check_write, locate
from ..parts.registers import width

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip

BORROWED = True


def read(chip: "Chip", name: str) -> int:
    return chip.read(*locate(chip.registers, name))


def write(chip: "Chip", name: str, value: int) -> None:
    """A setting goes into the image, for the next flush. The EEPROM's two registers are written at once."""
    registers = chip.registers
    bit = check_write(registers, chip.board.full_scale_ma, name, value)
    if bit >> 3 < len(registers.offsets):
        chip.put(bit, width(registers.fields[locate(registers, name)[0]]), value)
    else:
        chip.bus.write(chip.number, bit >> 3, bytes((value,)), 0, 1)
