"""A chip's EEPROM, and the two registers through which it is programmed."""

from .noise import noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .parts import Part

WRITE_NS = 4_800_000
_SAVE = 0x03


class Eeprom:
    def __init__(
        self,
        part: "Part",
        registers: bytearray,
        seed: int | None,
        later: "Callable[[int, Callable[[], None]], None]",
        violation: "Callable[[str], None]",
    ) -> None:
        self._writable, self._registers = part.writable, registers
        self._later, self._violation = later, violation
        self.cells = bytearray(part.factory)
        if seed is not None:
            for address, value in enumerate(noise(seed, part.e2addr)):
                self.cells[address] = value & part.writable[address]
        self.writes = 0
        self.fails = self.hangs = False
        self.address = self._command = 0
        self._busy = self._error = False

    def status(self) -> int:
        return self._busy << 7 | self._error << 5 | self._command

    def select(self, address: int) -> None:
        if address & 0x80:
            self._violation(f"E2ADDR has 7 bits, so 0x{address:02X} selects 0x{address & 0x7F:02X}")
        if self._busy and not self.hangs:
            self._violation("E2ADDR changed during an EEPROM write")
        self.address = address & 0x7F

    def command(self, value: int) -> None:
        command = value & 0x07
        if self._busy and not self.hangs:
            self._violation("E2CTRLSTA written during an EEPROM write")
        elif command == _SAVE:
            if self._command:
                self._violation("E2CTRLSTA did not return to 0 between EEPROM writes")
            self.writes += 1
            self._busy, self._error = True, False
            self._later(WRITE_NS, self._finish)
        elif command:
            self._violation(f"unknown EEPROM command {command}")
        self._command = command

    def power_down(self, upset: bool) -> None:
        if self._busy and not self.hangs:
            self.cells[self.address] = self._writable[self.address]  # Erased, not programmed
            if not upset:
                self._violation("EN fell during an EEPROM write")
        self.address = self._command = 0
        self._busy = self._error = False

    def heal(self) -> None:
        self._busy = self._busy and not self.hangs
        self.fails = self.hangs = False

    def _finish(self) -> None:
        if self.hangs:
            return
        self._busy, self._error = False, self.fails
        if not self.fails:
            value = self._registers[self.address]
            self.cells[self.address] = value & self._writable[self.address]
