"""A chip's registers, decoded: all of them, or only those that differ from the wanted configuration."""

from msl.registers import READ_ONLY, first_bit, table_lines, width

from .. import setup
from ..panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from msl.chip import Chip

# Prefixes of the fields that the running firmware changes. It also changes FBO1OCEN and the like.
_RUN_TIME = (
    "STRnEN", "PWMn", "SLEEP", "SYSTEMP", "ALT", "FBOSETn", "STRFBn", "FBOEN", "FBEN", "FBOOCFEN", "ACALEN",
    "FENn", "FLTENn", "STROCFEN", "OCEN",
)  # fmt: skip


class _Snapshot:
    """Reads each byte once, because a read clears a fault register."""

    def __init__(self, panel: Panel, chip: Chip) -> None:
        self._guard = panel.guard
        self._chip = chip
        self._is_read, self._found, self._wanted = bytearray(256), bytearray(256), bytearray(256)

    def get(self, name: str, string: int = 0, from_image: bool = False) -> int:
        field = self._chip.registers.fields[name]
        bit, value = first_bit(field, string), 0
        for address in range(bit + width(field) - 1 >> 3, (bit >> 3) - 1, -1):
            if not self._is_read[address]:
                self._read(address)
            value = value << 8 | (self._wanted if from_image else self._found)[address]
        return value >> (bit & 7) & (1 << width(field)) - 1

    def _read(self, address: int) -> None:
        chip, offsets = self._chip, self._chip.registers.offsets
        with self._guard:
            chip.flush()  # Otherwise a pending write would show as a difference.
            self._wanted[address] = chip.image[offsets[address]] if address < len(offsets) else 0
            self._found[address] = chip.bus.read(chip.number, address, 1)[0]
        self._is_read[address] = True


def _registers(chip: Chip) -> Iterator[tuple[str, str, list[str]]]:
    """Yields the address, the name and the fields of each register."""
    for line in sorted(table_lines(chip.part)):
        words = line.split()
        names = [word.lstrip("*").split(":")[0] for word in words[1:]]
        if len(words) > 2 or ":" in words[1]:
            yield words[0], names[0], [name for name in names[1:] or names if name not in ("-", "0", "1")]


def show(panel: Panel, number: int) -> None:
    chip = panel.reachable(number)[0]
    snapshot, strings = _Snapshot(panel, chip), chip.part.strings
    print(f"chip {chip.number}: {chip.part.name}. A name with n lists strings {strings}.")
    for address, register, fields in _registers(chip):
        if "n" in register:
            for name in fields:
                print(f"{address}  {name:<10}", *(snapshot.get(name, string) for string in strings))
        elif fields == [register]:
            print(f"{address}  {register:<10}", snapshot.get(register))
        elif fields:
            print(f"{address}  {register:<10}", *(f"{name}={snapshot.get(name)}" for name in fields))


def show_differences(panel: Panel) -> None:
    chips = panel.reachable(None)
    wanted = _configured_afresh(panel)
    differences = 0
    for chip in chips:
        snapshot = _Snapshot(panel, chip)
        for name, string in _settings(chip):
            found, expected = snapshot.get(name, string), wanted.chips[chip.number].get(name, string)
            if _is_set_at_run_time(panel, name):
                expected = snapshot.get(name, string, from_image=True)
            if found != expected:
                differences += 1
                print(f"chip {chip.number}  {name.replace('n', str(string)):<10} {found}, not {expected}")
    if not differences:
        print("Every register is as wanted.")


def _configured_afresh(live: Panel) -> Panel:
    """A panel to compare with, set up from the board's options without any bl.write(). It is never sent."""
    panel = Panel(live.board, live.bus, live.pins, live.guard, live.strings, live.log)
    panel.use_clocks(live.plan, live.phimax_percent, live.own_clocks)
    for chip in panel.chips:
        chip.clear_image()
    setup.configure(panel)
    return panel


def _is_set_at_run_time(panel: Panel, name: str) -> bool:
    board = panel.board
    if name == "GINT":
        return board.part.family == "pwm8"
    if name == "ISTR":
        return board.sync == "pwm" and board.pwm is None
    return (
        any(name.startswith(start) for start in _RUN_TIME) or name.startswith("FBO") and name.endswith("OCEN")
    )


def _settings(chip: Chip) -> Iterator[tuple[str, int]]:
    registers = chip.registers
    for _, _, fields in _registers(chip):
        for name in fields:
            field = registers.fields[name]
            if not field & READ_ONLY and first_bit(field) >> 3 < len(registers.offsets):
                for string in chip.part.strings if "n" in name else (0,):
                    yield name, string
