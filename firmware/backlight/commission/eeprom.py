"""Makes the present settings the chips' power-up state, by a procedure that is only assumed."""

import time

from msl.chip import until_booted

from .. import setup
from ..config import EMPTY
from ..interlock import ON
from ..panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.chip import Chip

    from ..dimming.dimmer import Dimmer
    from ..interlock import Interlock

_REACH = 0x80  # E2ADDR has 7 bits: a higher address would overwrite a lower one.
_PATIENCE = 10


def save(interlock: Interlock, live: Panel, dimmer: Dimmer, confirm: bool, lit: bool) -> int:
    """Returns the number of bytes written."""
    board = live.board
    if confirm is not True:
        raise ValueError(
            "This rewrites the chips' EEPROM, by an assumed procedure. Pass confirm=True to go on."
        )
    if len(dimmer.pipelines) > 1 or board.pwm_input == "bank":
        raise ValueError("E2ADDR cannot reach the alternate bank. Start without it, and save then.")
    if type(lit) is not bool:
        raise ValueError(f"lit={lit!r} is not allowed. Use True or False.")
    if lit and (board.driven_clocks or interlock.state != ON):
        raise ValueError(
            'lit=True saves the light as it is now. Use sync="internal" and no pwm pin, and light it first.'
        )
    live.reachable(None)
    panel, enables = _to_be_saved(live, lit)
    try:
        interlock.stop()  # The tick goes on, and an off() is kept for afterwards.
        return _write(panel, enables)
    finally:
        interlock.resume()
        interlock.wait_for_light()


def _to_be_saved(live: Panel, lit: bool) -> tuple[Panel, list[int]]:
    """Returns a panel with the settings to save and its strings off, and each chip's enables to save."""
    board = live.board
    panel = Panel(board, live.bus, live.pins, live.guard, live.strings, live.log)
    with live.guard:
        panel.images[:] = live.images
        enables = [live.allowed[number] & ~live.black[number] if lit else 0 for number in range(board.chips)]
    panel.forget()
    supplies = [0] * board.chips
    for wire in board.wiring:
        if wire != EMPTY and live.strings.live(wire >> 4) >> (wire & 15) & 1:
            supply = board.supply_of(wire >> 4, wire & 15)
            panel.chips[wire >> 4].set_supply(wire & 15, supply)
            if lit:  # With the strings off, an optimizer would calibrate with no load.
                supplies[wire >> 4] |= 1 << supply >> 1
    for chip in panel.chips:
        chip.set(chip.OPEN_DETECTOR, 1)  # It is masked while a string is open.
        chip.set(chip.OPTIMIZER_ENABLE, supplies[chip.number] != 0)
        chip.set_recalibration(supplies[chip.number])
        if lit:
            setup.apply_registers(board, chip)
        for string in () if lit else board.part.strings:
            chip.set("PWMn", 0, string)
    return panel, enables


def _write(panel: Panel, enables: list[int]) -> int:
    """Saves the registers that differ from the EEPROM, and returns how many. EN is low before and after."""
    try:
        differences = _differences(panel, enables)
        if not any(differences):
            return 0
        panel.bring_up()
        for chip in panel.chips:
            # The string enables (addresses 0 and 1) are saved last if any is on, and otherwise first, so
            # that an interrupted save does not enable strings with half-saved settings.
            for address in sorted(differences[chip.number], reverse=enables[chip.number] != 0):
                if address < 2:
                    chip.set_enables(enables[chip.number])
                    chip.flush()
                _save_register(chip, address)
        panel.forget()
        for number, addresses in enumerate(_differences(panel, enables)):
            if addresses:
                raise OSError(
                    f"chip {number}: register 0x{addresses[0]:02X} was not saved. Check eeprom_command."
                )
        return sum(len(addresses) for addresses in differences)
    finally:
        time.sleep_ms(panel.board.assumed["eeprom_ms"])  # EN must not fall during a write.
        panel.pins.power_down()


def _differences(panel: Panel, enables: list[int]) -> list[list[int]]:
    """Cycles EN, so that each chip shows its EEPROM, and lists the addresses that are not as wanted."""
    bus, registers = panel.bus, panel.chips[0].registers
    panel.pins.power_down()
    time.sleep_ms(panel.board.assumed["eeprom_ms"])
    panel.pins.wake_chips()
    saved_enables: dict[int, bytearray] = {}

    def greet(chip: Chip) -> None:
        """A chip may wake up lit, so its string enables are noted and cleared as soon as it has booted."""
        start, length = registers.pieces[registers.clock_piece]
        if not any(bus.read(chip.number, start, length)[:length]) or chip.read("BLDACT"):
            raise OSError("it has not loaded its EEPROM")
        saved_enables.setdefault(chip.number, bus.read(chip.number, 0, 2)[:2])
        chip.darken()

    until_booted(panel.chips, greet)
    differences: list[list[int]] = []
    for chip in panel.chips:
        differences.append([])
        for start, length in registers.pieces:
            data = bus.read(chip.number, start, length)
            for address in range(start, min(start + length, _REACH)):
                found, wanted = data[address - start], chip.image[registers.offsets[address]]
                if address < 2:
                    found, wanted = saved_enables[chip.number][address], enables[chip.number] >> 8 * address
                if (found ^ wanted) & registers.stored[address]:
                    differences[-1].append(address)
    return differences


def _save_register(chip: Chip, address: int) -> None:
    assumed = chip.assumed
    e2addr = len(chip.registers.offsets)
    chip.bus.write(chip.number, e2addr, bytes((address,)), 0, 1)
    if chip.read("E2ADDR") != address:
        raise OSError(f"chip {chip.number}: E2ADDR does not read back as written. Check the bus.")
    chip.bus.write(chip.number, e2addr + 1, bytes((assumed["eeprom_command"],)), 0, 1)
    problem = "timed out"
    for _ in range(_PATIENCE):
        time.sleep_ms(assumed["eeprom_ms"])
        if not chip.read("E2BUSY"):
            problem = "ended in E2ERR" if chip.read("E2ERR") else ""
            break
    chip.bus.write(chip.number, e2addr + 1, b"\0", 0, 1)
    if problem:
        raise OSError(
            f"chip {chip.number}: the EEPROM write of 0x{address:02X} {problem}. Check VIN and save again."
        )
