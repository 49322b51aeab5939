"""The driver for the parts with 12-bit PWM: MSL3085, MSL2162, MSL2164 and MSL2166."""

from ..parts.registers import first_bit
from .chip import GSC_LOST, OPTIMIZER_OPEN, PHI_LOST, STRING_FAULT, Chip
from .sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config.plan import Plan

_PWM_MODES = ("forward", "center", "reverse", "inverse")
_FLTSTATUS = 0x06
_FBODAC1 = 0x13  # FBOSTAT follows the three DACs.


class Pwm12Chip(Chip):
    FAULT_ENABLE = "FENn"
    SUPPLY_CHOICE = "FBOSETn"
    OPTIMIZER_ENABLE = "FBOEN"
    PHI_DETECTOR = "PHIMAXEN"
    DAC_STEP_UA = 1
    UNEXPLAINED_CAUSES = "over-temperature"

    def configure(self, plan: "Plan") -> None:
        board = self.board
        # A delayed pulse must wrap into the next period, or it is cut short.
        for name in ("PWMEN", "OVRFLOEN", "OVRFLOZEN", "PHOVRFLOEN", "PHOVRFLOZEN", "STRSCFEN", "STROCFEN"):
            self.set(name, 1)
        self.set("FLDBKEN", board.foldback)
        delay_code = 0
        while board.assumed["short_delay_base_us"] << delay_code < board.short_delay_us:
            delay_code += 1
        self.set("STRSCDLY", delay_code)
        if "I2C timeout" in board.part.features:
            self.set("I2CTOEN", board.i2c_timeout)
        self.set("PHADLYEN", board.phase != "none")
        self.set("PWMDIRECT", board.sync == "pwm")
        self.set("PWMGLBLEN", board.pwm_input == "gate")
        self.set("EXTALTEN", board.pwm_input == "bank")
        if "choice of PWM mode" in board.part.features:
            self.set("PWMMODE", board.assumed["pwm_mode_codes"][_PWM_MODES.index(board.pwm_mode)])
        self.set("GINT+1EN", 1)
        if "GINTEN" in self.registers.fields:
            self.set("GINTEN", 1)
        self.set_intensity("GINT", board.intensity)
        if board.sync != "pwm" or board.pwm is not None:  # Otherwise the current is what dims: see direct.py.
            self.set("ISTR", self.current_code(board.current_of(0)))
        self._configure_clocks(plan)
        self._configure_optimizers()

    def _configure_clocks(self, plan: "Plan") -> None:
        board = self.board
        self.set("OSCFREQ", board.oscillator_mhz - board.assumed["oscillator_base_mhz"])
        master = board.sync == "internal" and (self.number == 0 or not board.assumed["clock_outputs"])
        self.set("PHIINTEN", master)
        self.set("GSCINTEN", master)
        self.set("PHICNTR", plan.phi_setting if master else 0)
        self.set("GSCCNTR", plan.gsc_setting if master else 0)
        self.set("PHIPOL", board.phi_edge == "rising")
        self.set("GSCPOL", board.gsc_edge == "rising")
        self.set("PHIMUL", plan.phi_mul - 1)
        self.set("GSCMUL", plan.gsc_mul - 1)
        self.set("GSCDIV", plan.gsc_div - 1)
        detect = board.sync_detect and board.sync != "pwm"
        slowest_hz = min(plan.gsc_hz, plan.gsc_hz * plan.gsc_mul / plan.gsc_div)
        self.set("GSCMAX", min(int(4e6 * board.oscillator_mhz / slowest_hz), 0xFFFF))
        self.set("GSCMAXEN", detect)
        self.set("GSCMAXFEN", detect)
        self.set("PHIMAX", min(int(plan.counts * 1.05) + 2, self.highest("PHIMAX")))
        self.set("PHIMAXEN", detect and self.watches_phi)
        self.set("PHIMAXFEN", detect and self.watches_phi)

    def _configure_optimizers(self) -> None:
        # The briefs' defaults, by register because they name the fields differently. Calibration
        # uses the set PWM (INITPWM 1, ACAL100 0): the other values probably flash at full duty.
        supplies = self.supplies
        self.set("FBOCTRL0", 0x49)
        self.set("FBOCTRL1", 0x18)
        self.set("FBOEN", supplies != 0)
        self.watch_supplies()
        self.set("FBOOCFEN", supplies != 0)
        if "ACALEN" in self.registers.fields:
            self.set("ACALEN", 1)
        else:
            self.put(first_bit(self.registers.fields["ACALEN1"]), 3, supplies)

    def watch_supplies(self) -> None:
        first = first_bit(self.registers.fields["FBOEN"]) + 1
        self.put(first, self.board.part.supplies, self.supplies & ~self.unwatched_supplies)

    def set_intensity(self, name: str, intensity: float) -> None:
        self.set(name, max(int(intensity * (self.highest(name) + 1)) - 1, 0))

    def set_phase(self, string: int, position: float, plan: "Plan", name: str = "PHDLYn") -> None:
        if self.board.pwm_mode == "inverse":  # This mode counts back from the end of the period.
            position = -position % 1
        self.set(name, int(position * plan.counts), string)

    def current_code(self, ma: float) -> int:
        offset = self.board.assumed["istr_offset"]
        steps = int(ma / self.board.full_scale_ma * (self.highest("ISTR") + offset) + 0.001)
        return min(max(steps - int(offset), 0), self.highest("ISTR"))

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
        self.dacs[0], self.dacs[1], self.dacs[2] = data[0], data[1], data[2]
        self.open_supplies = data[3] >> 5
        self.calibrating = data[3] & 0x03 != 0


CHIP = Pwm12Chip
SENDER = Sender
