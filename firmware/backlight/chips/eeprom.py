"""Saves the present settings as the chips' power-up state. The procedure is assumed: see assumptions.py."""

import time

from . import boot, connect
from .drivers import Drivers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware.signals import Signals
    from .chip import Chip

BORROWED = True

_REACH = 0x80  # E2ADDR has 7 bits: a higher address would overwrite a lower one.
_PATIENCE = 10


def copy_of(live: Drivers, signals: "Signals", lit: bool) -> "tuple[Drivers, list[int]]":
    """Drivers that hold what is to be saved, with their strings off, and each chip's enables to save."""
    drivers = connect.open_drivers(live.board, live.bus)
    drivers.images[:] = live.images
    drivers.hold(True)
    for chip in drivers.chips:  # Optimizers that woke up with the strings off would calibrate with no load.
        chip.trimmed = chip.supplies if lit else 0
        chip.out = live.chips[chip.number].out
        for string in live.board.part.strings:
            chip.assign(string)
        chip.set(chip.OPTIMIZER_ENABLE, chip.trimmed != 0)
        chip.allow_recalibration(lit)
    if not lit:
        connect.open_sender(drivers, signals).blank()
    return drivers, [chip.enabled() if lit else 0 for chip in live.chips]


def save(signals: "Signals", drivers: Drivers, enables: "list[int]") -> int:
    """Returns the number of bytes written. EN is low before and after."""
    try:
        differences = _differences(signals, drivers, enables)
        if not any(differences):
            return 0
        boot.bring_up(drivers)
        for chip in drivers.chips:
            # Cut short, this must not leave new string enables with old settings.
            for address in sorted(differences[chip.number], reverse=enables[chip.number] != 0):
                if address < 2:
                    chip.put(0, 16, enables[chip.number])
                    chip.flush()
                _save_register(chip, address)
        drivers.forget()
        for number, addresses in enumerate(_differences(signals, drivers, enables)):
            if addresses:
                raise OSError(
                    f"chip {number}: register 0x{addresses[0]:02X} was not saved. Check eeprom_command."
                )
        return sum(len(addresses) for addresses in differences)
    finally:
        time.sleep_ms(drivers.board.assumed["eeprom_ms"])  # EN must not fall during a write.
        signals.power_down()


def _differences(signals: "Signals", drivers: Drivers, enables: "list[int]") -> "list[list[int]]":
    """Cycles EN, so that each chip shows its EEPROM, and lists the addresses that are not as wanted."""
    registers = drivers.registers
    signals.power_down()
    time.sleep_ms(drivers.board.assumed["eeprom_ms"])
    signals.wake_chips()
    saved_enables: dict[int, bytearray] = {}

    def greet(chip: "Chip") -> None:
        """It may wake up lit, so its enables are noted and cleared as soon as it has loaded them."""
        start, length = registers.pieces[registers.witness]
        if not any(drivers.bus.read(chip.number, start, length)[:length]) or chip.read("BLDACT"):
            raise OSError("it has not loaded its EEPROM")
        saved_enables.setdefault(chip.number, drivers.bus.read(chip.number, 0, 2)[:2])
        chip.darken()

    boot.wait_for_boot(drivers, greet)
    differences: list[list[int]] = []
    for chip in drivers.chips:
        differences.append([])
        for start, length in registers.pieces:
            data = drivers.bus.read(chip.number, start, length)
            for address in range(start, min(start + length, _REACH)):
                found, wanted = data[address - start], chip.image[registers.offsets[address]]
                if address < 2:
                    found, wanted = saved_enables[chip.number][address], enables[chip.number] >> 8 * address
                if (found ^ wanted) & registers.stored[address]:
                    differences[-1].append(address)
    return differences


def _save_register(chip: "Chip", address: int) -> None:
    assumed = chip.board.assumed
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
