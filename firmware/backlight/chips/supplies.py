"""What the efficiency optimizers ask of the LED supplies."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, ContextManager

    from .chip import Chip
    from .drivers import Drivers

_CHAIN_GAIN = 0.98  # Each FBI passes on this much of its current.


def read(drivers: "Drivers", bus_to_ourselves: "ContextManager[None]") -> "list[dict[str, Any]]":
    """One entry for each supply. That of a chain has no chip, and the DAC of the chip that decides."""
    board = drivers.board
    entries = []
    for supply in range(1, board.part.supplies + 1):
        users = [chip for chip in drivers.chips if chip.supplies >> supply - 1 & 1]
        chained = supply in board.chained
        for group in [users] if chained and users else [[chip] for chip in users]:
            readings = []
            for chip in group:
                with bus_to_ourselves:  # Chip by chip, so that frames go on in between
                    readings.append(_read_one(drivers, chip, supply, chained))
            microamps, dac, _ = min(readings)
            states = [reading[2] for reading in readings]
            state = min(states, key=("offline", "open", "calibrating", "regulating").index)
            volts = None
            if supply in board.dividers and state != "offline":
                top, bottom, feedback = board.dividers[supply]
                volts = round(feedback * (top + bottom) / bottom - microamps * top / 1e6, 2)
            number = None if chained else group[0].number
            entries.append({"chip": number, "supply": supply, "dac": dac, "volts": volts, "state": state})
    return entries


def _read_one(drivers: "Drivers", chip: "Chip", supply: int, chained: bool) -> "tuple[float, int, str]":
    if not drivers.online[chip.number]:
        return 0, 0, "offline"
    try:
        dac = chip.read(f"FBODAC{supply}")
        if (chip.unwatched_supplies | chip.open_supplies()) >> supply - 1 & 1:
            return 0, dac, "open"
        state = "calibrating" if chip.calibrating() else "regulating"
    except OSError:
        return 0, 0, "offline"
    return dac * chip.DAC_STEP_UA * _CHAIN_GAIN ** (chip.number if chained else 0), dac, state
