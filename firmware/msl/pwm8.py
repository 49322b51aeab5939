"""The part with 8-bit PWM: the MSL3162."""

from micropython import const

from .chip import STRING_FAULT, Chip
from .plan import Plan

_FLTSTATUS = const(0x03)
_FBODAC1 = const(0x12)


class Pwm8Chip(Chip):
    SUPPLY_CHOICE = "STRFBn"
    OPTIMIZER_ENABLE = "FBEN"
    OPEN_DETECTOR = "OCEN"
    DAC_STEP_UA = 3
    COUNT_BYTES = 1
    UNREPORTED_FAULTS = "over-temperature or lost sync"

    def set_essentials(self) -> None:
        for name in ("SCEN", "OCEN", "HPSCREN", "GINTEN", "TOEN"):
            self.set(name, 1)
        self.set("OTTEMP", 255)

    def set_current(self, ma: float, string: int) -> None:
        self.set("ISTRn", int(ma / self.full_scale_ma * 63 + 0.001), string)

    def current_ma(self, string: int) -> float:
        return self.full_scale_ma * self.get("ISTRn", string) / 63

    def set_intensity(self, intensity: float, bank: int = 0) -> None:
        self.set("GINT", max(int(intensity * 64) - 1, 0))

    def set_clocks(self, plan: Plan, oscillator_mhz: int, internal: bool) -> None:
        self.set("OSC", oscillator_mhz - self.assumed["oscillator_base_mhz"])
        self.set("INTPHI", internal)
        self.set("INTGSC", internal)
        self.set("IPHIGEN", plan.phi_setting if internal else 0)
        self.set("IGSCGEN", plan.gsc_setting if internal else 0)
        self.set("FRATE", plan.phi_mul)  # 1 means x1 here, where the other parts' PHIMUL has 0.
        self.set("HPSCR", plan.gsc_div - self.assumed["hpscr_offset"])
        self.set("GSCMAX", min(int(4e6 * oscillator_mhz * plan.gsc_div / plan.gsc_hz), 0xFFFF))
        self.set("PHIMIN", int(plan.counts * 7 / 8))

    def set_phase(self, string: int, position: float, plan: Plan, bank: int = 0) -> None:
        self.set("PHDLYn", int(position * plan.counts * 256 / self.assumed["gsc_per_period"]), string)

    def set_recalibration(self, supplies: int) -> bool:
        return False  # The MSL3162's automatic calibration may flash the LEDs, so it stays off.

    def watch_optimizers(self, supplies: int) -> None:
        pass

    def read_faults(self) -> int:
        data = self.bus.read(self.number, _FLTSTATUS, 7)
        self.open = data[3] | data[4] << 8
        self.shorted = data[5] | data[6] << 8
        return STRING_FAULT if data[0] & 0x60 or self.open or self.shorted else 0

    def read_dac(self, supply: int) -> int:
        return self.bus.read(self.number, _FBODAC1 + supply - 1, 1)[0] & 0x0F

    def read_open_optimizers(self) -> int:
        return 0

    def is_calibrating(self) -> bool:
        """Call it only while a calibration may be running: it reads a fault register, which releases FLTB."""
        return self.read("FBOICAL") != 0


DRIVER = Pwm8Chip
