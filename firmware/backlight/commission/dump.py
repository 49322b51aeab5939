"""A chip's registers, decoded: all of them, or only those that differ from the wanted configuration."""

from ..chips import connect
from ..parts.registers import READ_ONLY, first_bit, width
from ..parts.tables import table_lines
from .registers import chosen_chips

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from ..chips.chip import Chip
    from ..lifecycle import Lifecycle

BORROWED = True

# The running firmware sets these, and those named ALT..., where the board file does not.
_RUN_TIME = ("STRnEN", "PWMn", "SLEEP", "SYSTEMP", "GINT", "ISTR")


class _Snapshot:
    """Reads each byte once, because a read clears a fault register."""

    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._bytes: dict[int, int] = {}

    def get(self, name: str, string: int = 0) -> int:
        field = self._chip.registers.fields[name]
        bit, value = first_bit(field, string), 0
        for address in range(bit + width(field) - 1 >> 3, (bit >> 3) - 1, -1):
            if address not in self._bytes:
                self._bytes[address] = self._chip.bus.read(self._chip.number, address, 1)[0]
            value = value << 8 | self._bytes[address]
        return value >> (bit & 7) & (1 << width(field)) - 1


def _registers(chip: "Chip") -> "Iterator[tuple[str, str, list[str]]]":
    """Yields the address, the name and the fields of each register."""
    for line in sorted(table_lines(chip.board.part)):
        words = line.split()
        names = [word.lstrip("*").split(":")[0] for word in words[1:]]
        if len(words) > 2 or ":" in words[1]:
            yield words[0], names[0], [name for name in names[1:] or names if name not in ("-", "0", "1")]


def show(life: "Lifecycle", number: int) -> None:
    lines = []
    with life:
        chip = chosen_chips(life, number)[0]
        snapshot, strings = _Snapshot(chip), chip.board.part.strings
        for address, register, fields in _registers(chip):
            if "n" in register:
                for name in fields:
                    lines.append((address, name, " ".join(str(snapshot.get(name, n)) for n in strings)))
            elif fields == [register]:
                lines.append((address, register, str(snapshot.get(register))))
            elif fields:
                lines.append((address, register, " ".join(f"{name}={snapshot.get(name)}" for name in fields)))
    print(f"chip {chip.number}: {chip.board.part.name}. A name with n lists strings {strings}.")
    for address, name, text in lines:
        print(f"{address}  {name:<10} {text}")


def show_differences(life: "Lifecycle") -> None:
    live = life.running().drivers
    wanted = connect.open_drivers(life.board, live.bus)
    lines = []
    with life:
        from ..chips import setup  # Here, where no tick can meet it half imported

        live.flush()  # What still waits to be written is no difference.
        chips = chosen_chips(life, None)
        for chip in chips:
            _copy_run_time_state(chip, wanted.chips[chip.number])
        setup.configure(wanted, live.plan)
        for chip in chips:
            snapshot = _Snapshot(chip)
            for name, string in _settings(chip):
                found, expected = snapshot.get(name, string), wanted.chips[chip.number].get(name, string)
                if found != expected:
                    lines.append(
                        f"chip {chip.number}  {name.replace('n', str(string)):<10} {found}, not {expected}"
                    )
    print("\n".join(lines) or "Every register is as wanted.")


def _settings(chip: "Chip") -> "Iterator[tuple[str, int]]":
    registers = chip.registers
    for _, _, fields in _registers(chip):
        for name in fields:
            field = registers.fields[name]
            if not field & READ_ONLY and first_bit(field) >> 3 < len(registers.offsets):
                for string in chip.board.part.strings if "n" in name else (0,):
                    yield name, string


def _copy_run_time_state(chip: "Chip", copy: "Chip") -> None:
    for name in ("out", "unwatched_supplies", "phi_limit", "own_clocks", "trimmed", "parked", "recalibrates"):
        setattr(copy, name, getattr(chip, name))
    for name, string in _settings(chip):
        if name in _RUN_TIME or name.startswith("ALT"):
            copy.set(name, chip.get(name, string), string)
