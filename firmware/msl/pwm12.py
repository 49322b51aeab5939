"""The parts with 12-bit PWM: MSL3085, MSL2162, MSL2164 and MSL2166."""

from micropython import const

from .chip import GSC_LOST, OPTIMIZER_OPEN, PHI_LOST, STRING_FAULT, Chip
from .plan import Plan
from .registers import first_bit

_FLTSTATUS = const(0x06)
_FBODAC1 = const(0x13)
_FBOSTAT = const(0x16)


class Pwm12Chip(Chip):
    SUPPLY_CHOICE = "FBOSETn"
    OPTIMIZER_ENABLE = "FBOEN"
    OPEN_DETECTOR = "STROCFEN"
    DAC_STEP_UA = 1
    COUNT_BYTES = 2
    UNREPORTED_FAULTS = "over-temperature"

    def set_essentials(self) -> None:
        for name in ("PWMEN", "STRSCFEN", "STROCFEN", "GINT+1EN", "GINTEN"):
            if name in self.registers.fields:
                self.set(name, 1)
        for name in ("OVRFLOEN", "OVRFLOZEN", "PHOVRFLOEN", "PHOVRFLOZEN"):
            self.set(name, 1)  # A delayed pulse must wrap into the next period, or it is cut short.
        self.set_short_delay(256)
        # The briefs' defaults, set as whole registers because the parts name the fields differently.
        self.set("FBOCTRL0", 0x49)
        self.set("FBOCTRL1", 0x18)
        self.set("INITPWM", self.assumed["quiet_calibration"][0])
        self.set("ACAL100", self.assumed["quiet_calibration"][1])

    def set_current(self, ma: float, string: int) -> None:
        offset = self.assumed["istr_offset"]
        steps = int(ma / self.full_scale_ma * (self.highest("ISTR") + offset) + 0.001)
        self.set("ISTR", min(max(steps - offset, 0), self.highest("ISTR")))

    def current_ma(self, string: int) -> float:
        offset: int = self.assumed["istr_offset"]
        return self.full_scale_ma * (self.get("ISTR") + offset) / (self.highest("ISTR") + offset)

    def set_intensity(self, intensity: float, bank: int = 0) -> None:
        name = "ALTGINT" if bank else "GINT"
        self.set(name, max(int(intensity * (self.highest(name) + 1)) - 1, 0))

    def set_short_delay(self, us: int) -> None:
        code = 0
        while self.assumed["short_delay_base_us"] << code < us and code < 7:
            code += 1
        self.set("STRSCDLY", code)

    def set_clocks(self, plan: Plan, oscillator_mhz: int, internal: bool) -> None:
        self.set("OSCFREQ", oscillator_mhz - self.assumed["oscillator_base_mhz"])
        self.set("PHIINTEN", internal)
        self.set("GSCINTEN", internal)
        self.set("PHICNTR", plan.phi_setting if internal else 0)
        self.set("GSCCNTR", plan.gsc_setting if internal else 0)
        self.set("PHIMUL", plan.phi_mul - 1)
        self.set("GSCMUL", plan.gsc_mul - 1)
        self.set("GSCDIV", plan.gsc_div - 1)
        slowest_hz = min(plan.gsc_hz, plan.gsc_hz * plan.gsc_mul / plan.gsc_div)
        self.set("GSCMAX", min(int(4e6 * oscillator_mhz / slowest_hz), 0xFFFF))  # Four cycles of GSC

    def set_phase(self, string: int, position: float, plan: Plan, bank: int = 0) -> None:
        self.set("ALTPHDLYn" if bank else "PHDLYn", int(position * plan.counts), string)

    def set_recalibration(self, supplies: int) -> bool:
        if "ACALEN" in self.registers.fields:  # One bit for all optimizers
            self.set("ACALEN", supplies != 0)
        else:
            self.set_bits(first_bit(self.registers.fields["ACALEN1"]), 3, supplies)
        return supplies != 0

    def watch_optimizers(self, supplies: int) -> None:
        # The parts name these enables differently, but all have them just above FBOEN.
        self.set_bits(first_bit(self.registers.fields["FBOEN"]) + 1, self.part.supplies, supplies)
        self.set("FBOOCFEN", supplies != 0)

    def read_faults(self) -> int:
        data = self.bus.read(self.number, _FLTSTATUS, 5)
        status = data[0]
        if status == 0xFF:
            raise OSError("its status reads as all ones")
        self.open = data[1] | data[2] << 8
        self.shorted = data[3] | data[4] << 8
        if not (status or self.open or self.shorted):
            return 0
        flags = STRING_FAULT if status & 0x06 or self.open or self.shorted else 0
        flags |= OPTIMIZER_OPEN if status & 0x01 else 0
        flags |= GSC_LOST if status & 0x08 else 0
        return flags | (PHI_LOST if status & 0x10 else 0)

    def read_dac(self, supply: int) -> int:
        return self.bus.read(self.number, _FBODAC1 + supply - 1, 1)[0]

    def read_open_optimizers(self) -> int:
        return self.bus.read(self.number, _FBOSTAT, 1)[0] >> 5

    def is_calibrating(self) -> bool:
        return self.read("FBOINITCAL") != 0


DRIVER = Pwm12Chip
