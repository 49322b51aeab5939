"""The rule for raw writes, by the `registers` option and by bl.write(): none to a field of the firmware's."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import Options

# The limits, the derating and the fault handler count on these fields. Each group names what to use instead.
_OWNED = (
    ("STRnEN FENn FLTENn STRSCFEN STROCFEN SCEN OCEN", "zone_map"),
    ("PWMn ALTPWMn", "bl.set_levels()"),
    ("ISTR ISTRn", "current_ma"),
    ("GINT ALTGINT GINTEN GINT+1EN", "intensity"),
    ("ALTEN", "bl.select_bank()"),
    ("EXTALTEN PWMGLBLEN", "pwm_input"),
    ("PWMDIRECT", "sync"),
    ("PHIMUL GSCMUL GSCDIV GSCCNTR PHICNTR FRATE HPSCR HPSCREN IGSCGEN IPHIGEN", "frame_hz and pwm_hz"),
    ("PHIMAXEN PHIMAXFEN GSCMAXEN GSCMAXFEN PHIMINEN", "sync_detect"),
    ("SLEEP", "bl.sleep()"),
    ("FBOEN FBEN FBOSETn STRFBn", "supply_map"),
)
_OWNED_ON_MSL3162 = (("PWMMODE", "pwm_input"), ("ACALEN", "bl.recalibrate()"), ("SYSTEMP", "chip_derating"))


def fill_in(board: "Options", _given: object) -> None:
    try:
        board.register_bits = [checked_write(board, *entry) for entry in board.registers.items()]
    except ValueError as error:
        raise ValueError(f"registers: {error}") from None


def checked_write(board: "Options", name: str, value: int) -> "tuple[int, int, int]":
    """Returns the arguments for Chip.set_bits(), or raises ValueError."""
    from msl.access import check_write, given_to
    from msl.registers import first_bit, map_of, width

    registers = map_of(board.part)
    field = check_write(registers, name, value, board.full_scale_ma)
    first, bits = first_bit(field), width(field)
    if first >> 3 >= len(registers.offsets):
        raise ValueError(f"{name} is no setting. Only bl.save_eeprom() uses it.")
    for names, instead in _OWNED + (_OWNED_ON_MSL3162 if board.part.family == "pwm8" else ()):
        for owned in names.split():
            for string in range(16 if "n" in owned else 1) if owned in registers.fields else ():
                start = first_bit(registers.fields[owned], string)
                if start < first + bits and first < start + width(registers.fields[owned]):
                    what = name if bits <= width(registers.fields[owned]) else f"{name} holds {owned}, which"
                    raise ValueError(f"{what} is set by the firmware. Use {instead}.")
    for owned, quiet in zip(("INITPWM", "ACAL100"), board.assumed["quiet_calibration"]):  # noqa: B905
        if given_to(registers, owned, field, value) not in (None, quiet):
            raise ValueError(f"{owned}={1 - quiet} may flash at full duty. Use quiet_calibration in assume.")
    return first, bits, value
