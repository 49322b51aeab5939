"""Registers and fields by their datasheet names, for people: PWM3 is PWMn of string 3."""

from .registers import READ_ONLY, first_bit, width

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .registers import RegisterMap

BORROWED = True


def locate(registers: "RegisterMap", name: str) -> "tuple[str, int]":
    """The name in the table, and the string."""
    part = registers.part
    if isinstance(name, str):
        if name in registers.fields and "n" not in name:
            return name, 0
        for string in part.strings:
            general = name.replace(str(string), "n", 1)
            if general != name and general in registers.fields:
                return general, string
    raise ValueError(f"the {part.name} has no register or field {name!r}. bl.dump() lists them.")


def check_write(registers: "RegisterMap", full_scale_ma: float, name: str, value: int) -> int:
    """Raises ValueError unless the write is legal and safe. Returns the address of its first bit."""
    general, string = locate(registers, name)
    field = registers.fields[general]
    bit, mask = first_bit(field, string), (1 << width(field)) - 1
    if field & READ_ONLY:
        raise ValueError(f"{name} is read-only.")
    if type(value) is not int or not 0 <= value <= mask:
        raise ValueError(f"{name}={value!r} does not fit. Use 0 to {mask}.")
    address, placed = bit >> 3, value << (bit & 7)
    unused = ~(registers.stored[address] | registers.stored[address + 1] << 8)
    fixed = registers.fixed.get(address, 0) & mask << (bit & 7)
    ones = registers.ones.get(address, 0) & fixed
    if placed & (unused | fixed) != ones:
        raise ValueError(
            f"{name}=0x{value:02X} is not allowed: bits 0x{(unused | fixed) & mask:02X} must be {ones}."
        )

    def written(other: str) -> "int | None":
        """What the write gives to a field that it covers."""
        if other not in registers.fields:
            return None
        shift = first_bit(registers.fields[other], string) - bit
        return (
            value >> shift & (1 << width(registers.fields[other])) - 1 if 0 <= shift < width(field) else None
        )

    if written("RWCTRL"):
        raise ValueError(f"{name} would start an EEPROM operation. Use bl.save_eeprom().")
    if written("PHIINTEN") or written("GSCINTEN") or written("INTPHI") or written("INTGSC"):
        raise ValueError(f'{name} could give a clock two masters. Leave that to sync="internal".')
    if written("PWMEN") == 0:
        raise ValueError("PWMEN=0 may turn every string fully on, past any limit. Use bl.fill(65535).")
    if written("FRATE") == 0:
        raise ValueError("FRATE=0 is not allowed: 1 means x1.")
    if (written("ISTRn") or 0) > 0x1F and registers.part.highest_ma(full_scale_ma) < full_scale_ma:
        raise ValueError(f"{name} may not pass 0x1F with iled_kohm above 68.3.")
    return bit
