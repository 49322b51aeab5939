"""The MSL3162: 8-bit levels, a current per string, thermal derating and no clock outputs."""

from .chip import Chip

_POWERCTRL, _FLTSTATUS, _OCSTAT, _SCSTAT, _STRFB = 0x02, 0x03, 0x06, 0x08, 0x0A
_FBODAC, _OSCCTRL, _IGSCGEN, _IPHIGEN, _PWMCTRL0, _PWMCTRL1 = 0x12, 0x18, 0x1A, 0x1C, 0x20, 0x21
_SYSTEMP, _OTTEMP, _OTSLOPE, _GSCMAX, _PHIMIN = 0x22, 0x23, 0x24, 0x25, 0x27
_HPSCR, _FRATE, _GINT, _ISTR, _PHDLY, _PWM = 0x29, 0x2A, 0x2B, 0x30, 0x40, 0x50
_FBOCTRL1 = 0x11
_HALF_RANGE_BELOW_MA = 2050 / 68.3


class Msl3162(Chip):
    fault_registers = (0x03, 0x06, 0x07, 0x08, 0x09)
    pwm_block = range(0x50, 0x60)
    counts = 0.0  # Processed GSC cycles in a PWM period; full on needs 1024 or fewer.

    def _oscillator_hz(self) -> int:
        return (16 + (self.registers[_OSCCTRL] & 0x07)) * 1_000_000

    def clock_outputs(self) -> tuple[float, float]:
        return 0.0, 0.0

    def engine(self) -> tuple[float, ...] | None:
        registers = self.registers
        counts = self.counts
        if not counts:
            return None
        scale = (registers[_GINT] & 0x3F) + 1 if registers[_PWMCTRL0] & 0x40 else 64
        gate = 1.0
        if registers[_PWMCTRL1] & 0x04:
            gate = self.nets.pwm_duty
            scale = scale if self.gated() else 64
        scale *= self._derating()
        widths = [(level + 1) * scale >> 12 for level in registers[_PWM : _PWM + 16]]
        return tuple([gate * width / counts if width < counts else gate for width in widths])

    def gated(self) -> bool:
        return bool(self.registers[_PWMCTRL1] & 0x04) and "pwm_replaces_gint" not in self.nets.readings

    def follow_clocks(self) -> None:
        registers, oscillator = self.registers, self._oscillator_hz()
        control, internal = registers[_PWMCTRL0], registers[_PWMCTRL1]
        phi = oscillator / (8 * (self.word(_IPHIGEN) + 1)) if internal & 0x02 else self.nets.phi_hz
        gsc = oscillator / (self.word(_IGSCGEN) + 1) if internal & 0x01 else self.nets.gsc_hz
        if control & 0x80:
            gsc /= (registers[_HPSCR] & 0x0F) + 1
        self.check_processed_gsc(gsc)
        self.pwm_hz = phi * (registers[_FRATE] & 0x1F)
        self.counts = gsc / self.pwm_hz if self.pwm_hz else 0.0
        slow_gsc = control & 0x04 and oscillator > self.word(_GSCMAX) * gsc
        short_period = control & 0x08 and self.counts < self.word(_PHIMIN) & 0xFFF
        if not phi and "minimum_misses_lost_phi" in self.nets.readings:
            short_period = False
        self.sync_lost = bool(slow_gsc or short_period)

    def _derating(self) -> int:
        """In 256ths. The brief gives the slope no unit: taken as 1/256 a degree."""
        registers = self.registers
        if not registers[_PWMCTRL0] & 0x10:
            return 256
        return max(0, 256 - max(0, registers[_SYSTEMP] - registers[_OTTEMP]) * registers[_OTSLOPE])

    def phase(self, string: int) -> float:
        if not (self.awake() and self.counts and self.registers[_POWERCTRL] & 0x01):
            return 0.0
        return 4 * self.registers[_PHDLY + string] / self.counts % 1

    def short_delay_us(self) -> int:
        """The brief gives SCCDLY no times: taken to span those of the other parts."""
        return 16 << 2 * (self.registers[_FBOCTRL1] >> 6)

    def ceiling_ma(self) -> float:
        return self.largest_scale_ma * min(0x3F, max(self.registers[_ISTR : _ISTR + 16])) / 63

    def current_ma(self, string: int) -> float:
        return self.largest_scale_ma * (self.registers[_ISTR + string] & 0x3F) / 63

    def check_value(self, address: int, value: int) -> None:
        if address == _FRATE and not value & 0x1F:
            self.violation("FRATE is 0, and 1 means x1")
        if _ISTR <= address < _ISTR + 16 and value & 0x20 and self.largest_scale_ma < _HALF_RANGE_BELOW_MA:
            self.violation(f"ISTR{address - _ISTR} is above 0x1F with R_ILED above 68.3 kOhm")

    def status(self, address: int) -> int:
        return self.optimizer.dacs[address - _FBODAC] if _FBODAC <= address < _FBODAC + 3 else 0

    def fault_status(self, address: int) -> int:
        value = self.registers[address]
        return value | self.optimizer.initial << 1 | self._tells_of_sync() if address == _FLTSTATUS else value

    def latch_faults(self, opened: int, shorted: int) -> None:
        registers = self.registers
        for enable, address, strings in ((0x10, _OCSTAT, opened), (0x20, _SCSTAT, shorted)):
            if strings and registers[_POWERCTRL] & enable:
                registers[_FLTSTATUS] |= enable << 1 | 0x01
                registers[address] |= strings & 0xFF
                registers[address + 1] |= strings >> 8

    def pulls_fltb(self) -> bool:
        latched = self.registers[_FLTSTATUS] != 0 or self.registers[0x06:0x0A] != b"\0\0\0\0"
        return self.loaded and (self.overheated or self._tells_of_sync() or latched)

    def _tells_of_sync(self) -> bool:
        return self.sync_lost and "silent_sync_loss" not in self.nets.readings

    def optimizer_enabled(self) -> bool:
        return self.awake() and bool(self.registers[_POWERCTRL] & 0x02)

    def supply_of(self, string: int) -> int:
        return self.registers[_STRFB + string // 4] >> 2 * (string % 4) & 0x03

    def calibration_flashes(self) -> bool:
        return self.optimizer.recalibrating  # ACALPWM's sense is not stated: take the worst case.

    def bus_timeout_ns(self) -> int | None:
        return 600_000 * 10**9 // self._oscillator_hz() if self.registers[_POWERCTRL] & 0x04 else None
