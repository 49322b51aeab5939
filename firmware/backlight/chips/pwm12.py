"""The driver for the parts with 12-bit PWM: MSL3085, MSL2162, MSL2164 and MSL2166."""

from ..parts.registers import first_bit
from .chip import GSC_LOST, OPTIMIZER_OPEN, PHI_LOST, STRING_FAULT, Chip
from .sender import Sender

_FLTSTATUS = 0x06
_FBODAC1 = 0x13  # FBOSTAT follows the three DACs.


class Pwm12Chip(Chip):
    FAULT_ENABLE = "FENn"
    SUPPLY_CHOICE = "FBOSETn"
    OPTIMIZER_ENABLE = "FBOEN"
    DAC_STEP_UA = 1
    UNEXPLAINED_CAUSES = "over-temperature"

    def allow_recalibration(self, allowed: bool) -> None:
        one_for_all = "ACALEN" in self.registers.fields
        for name in self.board.registers:
            if name.startswith("ACALEN") or name == ("FBOCTRL1" if one_for_all else "FBOCTRL2"):
                return  # The board file decides.
        if one_for_all:
            self.set("ACALEN", allowed)
        else:
            self.put(first_bit(self.registers.fields["ACALEN1"]), 3, self.trimmed if allowed else 0)
        self.recalibrates = allowed

    def watch_supplies(self) -> None:
        first = first_bit(self.registers.fields["FBOEN"]) + 1
        self.put(first, self.board.part.supplies, self.supplies & ~self.unwatched_supplies)

    def current_ma(self, string: int) -> float:
        offset = self.board.assumed["istr_offset"]
        return float(
            self.board.full_scale_of(self.number, string)
            * (self.get("ISTR") + offset)
            / (self.highest("ISTR") + offset)
        )

    def read_faults(self) -> int:
        data = self.bus.read(self.number, _FLTSTATUS, 5)
        status = data[0]
        if status == 0xFF:
            raise OSError("its status reads as all ones")
        self.open = data[1] | data[2] << 8
        self.shorted = data[3] | data[4] << 8
        flags = STRING_FAULT if status & 0x06 or self.open or self.shorted else 0
        flags |= OPTIMIZER_OPEN if status & 0x01 else 0
        flags |= GSC_LOST if status & 0x08 else 0
        return flags | (PHI_LOST if status & 0x10 else 0)

    def read_supplies(self) -> None:
        data = self.bus.read(self.number, _FBODAC1, 4)
        self.dacs = data[0] | data[1] << 8 | data[2] << 16
        self.open_supplies = data[3] >> 5
        self.calibrating = data[3] & 0x01 != 0


CHIP = Pwm12Chip
SENDER = Sender
