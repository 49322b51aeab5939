"""The calls that reach the chips' registers and EEPROM by hand."""

from ..chips import access
from ..states import LIT, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..lifecycle import Lifecycle

BORROWED = True


def chosen_chips(life: "Lifecycle", number: "int | None") -> "list[Chip]":
    """One chip, or all for None. Raises unless they can be reached."""
    drivers = life.running().drivers
    if number is not None and (type(number) is not int or not 0 <= number < len(drivers.chips)):
        raise ValueError(f"chip={number!r} does not exist. Use 0 to {len(drivers.chips) - 1}.")
    chips = drivers.chips if number is None else [drivers.chips[number]]
    if life.state < STARTING:
        raise OSError("EN is low, so the chips cannot answer. Call bl.on() first.")
    for chip in chips:
        if not drivers.online[chip.number]:
            raise OSError(f"chip {chip.number} is offline. See bl.faults().")
    return chips


def read(life: "Lifecycle", name: str, number: int) -> int:
    with life:
        return access.read(chosen_chips(life, number)[0], name)


def write(life: "Lifecycle", name: str, value: int, number: "int | None") -> None:
    with life:
        for chip in chosen_chips(life, number):
            access.write(chip, name, value)
        if name.startswith("ISTR"):
            life.running().retune()  # The power limit must know.
        life.running().drivers.flush()
        chosen_chips(life, number)  # A chip that failed the read-back is offline now.


def save_eeprom(life: "Lifecycle", confirm: bool, lit: bool) -> int:
    machinery, board = life.running(), life.board
    if confirm is not True:
        raise ValueError(
            "This rewrites the chips' EEPROM, by an assumed procedure. Pass confirm=True to go on."
        )
    if len(life.pipelines) > 1 or board.pwm_input == "bank":
        raise ValueError("E2ADDR cannot reach the alternate bank. Start without it, and save then.")
    if type(lit) is not bool:
        raise ValueError(f"lit={lit!r} is not allowed. Use True or False.")
    if lit and (board.driven_clocks or life.state != LIT):
        raise ValueError(
            'lit=True saves the light as it is now. Use sync="internal" and no pwm pin, and light it first.'
        )
    with life:
        from ..chips import eeprom  # Here, where no tick can meet boot.py half imported

        chosen_chips(life, None)
        drivers, enables = eeprom.copy_of(machinery.drivers, machinery.signals, lit)
    try:
        with life:
            life.switch(False)
            return eeprom.save(machinery.signals, drivers, enables)
    finally:
        life.switch(True)
        life.wait_for_light()
