"""Checks a write that a person asks for, by a register's datasheet name."""

from .registers import READ_ONLY, first_bit, width

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip
    from .registers import RegisterMap


def set_checked(chip: "Chip", name: str, value: int) -> None:
    """A setting goes into the chip's image. A write to the EEPROM's two registers is sent at once."""
    field = check_write(chip.registers, name, value, chip.full_scale_ma)
    if first_bit(field) >> 3 < len(chip.registers.offsets):
        chip.set_bits(first_bit(field), width(field), value)
    else:
        chip.bus.write(chip.number, first_bit(field) >> 3, bytes((value,)), 0, 1)


def given_to(registers: "RegisterMap", other: str, field: int, value: int) -> "int | None":
    """What a write of `value` to `field` puts in the field named `other`, if it covers that."""
    if other not in registers.fields:
        return None
    shift = first_bit(registers.fields[other]) - first_bit(field)
    return value >> shift & (1 << width(registers.fields[other])) - 1 if 0 <= shift < width(field) else None


def check_write(registers: "RegisterMap", name: str, value: int, full_scale_ma: float) -> int:
    """Returns the field, or raises ValueError if the brief forbids the write or it is unsafe."""
    field = registers.find(name)
    address, shift, mask = first_bit(field) >> 3, field & 7, (1 << width(field)) - 1
    if field & READ_ONLY:
        raise ValueError(f"{name} is read-only.")
    if type(value) is not int or not 0 <= value <= mask:
        raise ValueError(f"{name}={value!r} does not fit. Use 0 to {mask}.")
    unused = ~(registers.stored[address] | registers.stored[address + 1] << 8)
    bound = (unused | registers.fixed.get(address, 0)) & mask << shift
    ones = registers.ones.get(address, 0) & bound
    if value << shift & bound != ones:
        raise ValueError(f"{name}=0x{value:02X} is not allowed: bits 0x{bound:02X} must be {ones}.")
    if given_to(registers, "RWCTRL", field, value):
        raise ValueError(f"{name} would start an EEPROM operation, which only save_eeprom() may do.")
    for clock_source in ("PHIINTEN", "GSCINTEN", "INTPHI", "INTGSC"):
        if given_to(registers, clock_source, field, value):
            raise ValueError(f"{name} could give a clock two masters. Write its other fields by name.")
    if given_to(registers, "PWMEN", field, value) == 0:
        raise ValueError("PWMEN=0 may turn every string fully on, past any limit. Use fill(65535).")
    if given_to(registers, "FRATE", field, value) == 0:
        raise ValueError("FRATE=0 is not allowed: 1 means x1.")
    if name.startswith("ISTR") and value > 0x1F and registers.part.highest_ma(full_scale_ma) < full_scale_ma:
        raise ValueError(f"{name} may not pass 0x1F with iled_kohm above 68.3.")
    return field
