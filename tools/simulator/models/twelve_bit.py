"""The MSL3085, MSL2162, MSL2164 and MSL2166, whose pulses are counts of processed GSC cycles."""

from .chip import Chip

_CONFIG, _FLTEN, _FLTSTATUS, _OCSTAT, _SCSTAT = 0x02, 0x03, 0x06, 0x07, 0x09
_OSCFREQ, _FBOCTRL1, _FBOCTRL2, _FBODAC, _FBOSTAT = 0x0F, 0x11, 0x12, 0x13, 0x16
_GSCCTRL, _GSCCNTR, _GSCMUL, _GSCDIV, _GSCMAX = 0x20, 0x21, 0x23, 0x24, 0x25
_PHICTRL, _PHICNTR, _PHIMUL, _PHIMAX, _PWMCTRL0, _PWMCTRL1 = 0x27, 0x28, 0x2A, 0x2B, 0x2D, 0x2E
_STRSET, _PWM, _ALTERNATE = 0x40, 0x60, 0x40  # The alternate bank lies 0x40 above the main one.
_FORWARD, _CENTER, _REVERSE = 0, 1, 2
LOCK_CYCLES = 4
GSC_UNLOCKED, PHI_UNLOCKED = 0x04, 0x08  # Their bits in PWMSTATUS
_COUNTER_FULL = 0x1FFF


class TwelveBitChip(Chip):
    fault_registers = (0x06, 0x07, 0x08, 0x09, 0x0A)
    pwm_block = range(0x60, 0x80)
    counts = 0.0  # Processed GSC cycles in a PWM period
    _processed_gsc_hz = 0.0
    _tripped = 0  # The sync detectors, as their bits in FLTSTATUS

    def _oscillator_hz(self) -> int:
        return (16 + self.registers[_OSCFREQ]) * 1_000_000

    def clock_outputs(self) -> tuple[float, float]:
        phi = gsc = 0.0
        if self.awake():
            if self.registers[_PHICTRL] & 0x01:
                phi = self._oscillator_hz() / (8 * (self.word(_PHICNTR) + 1))
            if self.registers[_GSCCTRL] & 0x01:
                gsc = self._oscillator_hz() / (self.word(_GSCCNTR) + 1)
        return phi, gsc

    def engine(self) -> tuple[float, ...] | None:
        registers, nets = self.registers, self.nets
        control = registers[_PWMCTRL0]
        if not control & 0x01:
            return (1.0,) * 16  # The briefs do not say what PWMEN = 0 does: take the worst case.
        if control & 0x02:
            self.pwm_hz = nets.pwm_hz
            return (nets.pwm_duty,) * 16
        if not self.counts:
            return None
        share = self._alternate_share()
        duties = self._bank(_ALTERNATE if share == 1 else 0)
        if 0 < share < 1:
            other = self._bank(_ALTERNATE)
            duties = [duty + share * (other[string] - duty) for string, duty in enumerate(duties)]
        if control & 0x04:
            duties = [duty * nets.pwm_duty for duty in duties]
        return tuple(duties)

    def follow_clocks(self) -> None:
        registers, readings = self.registers, self.nets.readings
        phi, gsc = self.clock_outputs()
        phi, gsc = phi or self.nets.phi_hz, gsc or self.nets.gsc_hz
        processed_gsc = (
            gsc * (1 if self.unlocked & GSC_UNLOCKED else registers[_GSCMUL] + 1) / (registers[_GSCDIV] + 1)
        )
        self.check_processed_gsc(processed_gsc)
        self.pwm_hz = phi * (1 if self.unlocked & PHI_UNLOCKED else registers[_PHIMUL] + 1)
        self._processed_gsc_hz = processed_gsc
        self.counts = processed_gsc / self.pwm_hz if phi else 0.0
        self._tripped = 0
        if registers[_GSCCTRL] & 0x08:
            watched = gsc if registers[_GSCCTRL] & 0x80 else processed_gsc
            if self._oscillator_hz() > self.word(_GSCMAX) * watched:
                self._tripped |= 0x08
        if registers[_PHICTRL] & 0x04:
            watched = phi if registers[_PHICTRL] & 0x80 else self.pwm_hz
            limit = self.word(_PHIMAX) * watched
            if "phimax_is_minimum" not in readings:
                trips = processed_gsc > limit
            else:
                trips = processed_gsc < limit if phi else "minimum_misses_lost_phi" not in readings
            self._tripped |= trips << 4
        self.sync_lost = self._tripped != 0

    def _alternate_share(self) -> float:
        if self.registers[_PWMCTRL0] & 0x20:
            return 1
        return self.nets.pwm_duty if self.registers[_PWMCTRL1] & 0x08 else 0

    def _widths(self, bank: int) -> list[int]:
        registers, part = self.registers, self.part
        widths = [registers[at] | registers[at + 1] << 8 for at in range(_PWM + bank, _PWM + bank + 32, 2)]
        if not registers[_PWMCTRL0] & 0x40:
            return widths
        bits = part.gint_bits
        scale = self.word(part.altgint if bank else part.gint) & ((1 << bits) - 1)
        scale += registers[_PWMCTRL0] >> 7
        return [width * scale >> bits for width in widths]

    def _bank(self, bank: int) -> list[float]:
        counts, widths = self.counts, self._widths(bank)
        wrapped = self._allowed(self.registers[_PWMCTRL0] >> 3)
        late = self._allowed(self.registers[_PWMCTRL1] >> 1)
        if wrapped == 1 and late == 1:
            return [width / counts if width < counts else 1.0 for width in widths]
        duties = []
        for string, width in enumerate(widths):
            on = min(width, counts)
            start = self._start(bank, string, on)
            outside = min(on, max(0, -start, start + on - counts))
            duty = (on - outside * (1 - wrapped)) / counts
            duties.append(duty * late if self._delay(bank, string) >= counts else duty)
        return duties

    def _allowed(self, bits: int) -> float:
        """The share of PWM periods that may be overrun: bit 1 covers the one before a PHI edge."""
        if not bits & 1:
            return 0
        return 1 if bits & 2 else 1 - 1 / (self.registers[_PHIMUL] + 1)

    def _delay(self, bank: int, string: int) -> int:
        return self.word(_STRSET + bank + 2 * string) & 0xFFF if self.registers[_PWMCTRL1] & 0x01 else 0

    def _start(self, bank: int, string: int, width: float) -> float:
        delay = self._delay(bank, string) % self.counts
        mode = self.registers[self.part.pwm_mode] if self.part.pwm_mode else _FORWARD
        if mode == _FORWARD:
            return delay
        if mode == _CENTER:
            return delay - width / 2
        return self.counts - width + (delay if mode == _REVERSE else -delay)

    def phase(self, string: int) -> float:
        if self.registers[_PWMCTRL0] & 0x02:
            return string / 16 if self.registers[_PWMCTRL1] & 0x01 else 0.0
        if not (self.awake() and self.counts):
            return 0.0
        bank = _ALTERNATE if self._alternate_share() > 0.5 else 0
        return self._start(bank, string, min(self._widths(bank)[string], self.counts)) / self.counts % 1

    def gated(self) -> bool:
        return self.registers[_PWMCTRL0] & 0x07 == 0x05

    def short_delay_us(self) -> int:
        return 8 << (self.registers[_CONFIG] & 0x07)

    def _current_share(self) -> float:
        steps = 1 << self.part.istr_bits
        return (self.word(self.part.istr) % steps + 1) / steps

    def ceiling_ma(self) -> float:
        return self.largest_scale_ma * self._current_share()

    def current_ma(self, string: int) -> float:
        folded_back = self.registers[_CONFIG] & 0x08 and self.shorted >> string & 1
        return self.full_scales_ma[string] * self._current_share() / (2 if folded_back else 1)

    def check_value(self, address: int, value: int) -> None:
        if value & 0x01 and address in (_PHICTRL, _GSCCTRL):
            self.nets.check_sole_master(self.index, "phi" if address == _PHICTRL else "gsc")

    def status(self, address: int) -> int:
        optimizer, part = self.optimizer, self.part
        if _FBODAC <= address < _FBODAC + part.supplies:
            return optimizer.dacs[address - _FBODAC]
        if address == _FBOSTAT:
            active = sum(2 << supply for supply in range(1, part.supplies + 1) if optimizer.strings(supply))
            value = self._open_optimizers() << 5 | active | optimizer.recalibrating << 1 | optimizer.initial
            return value if optimizer.enabled else 0
        if not self.awake():
            return 0
        if address == part.gsc_counter - 2:
            return self._multiplier_faults()
        if address in (part.gsc_counter, part.gsc_counter + 1) and not self.garbled:
            return min(int(self._counter()), _COUNTER_FULL) >> 8 * (address - part.gsc_counter) & 0xFF
        return 0

    def _multiplier_faults(self) -> int:
        if self.garbled:
            return GSC_UNLOCKED | PHI_UNLOCKED
        faults = 0 if self._processed_gsc_hz else GSC_UNLOCKED
        faults |= 0 if self._locked() else PHI_UNLOCKED
        multiplied = GSC_UNLOCKED * (self.registers[_GSCMUL] > 0) | PHI_UNLOCKED * (
            self.registers[_PHIMUL] > 0
        )
        return faults | self.unlocked & multiplied

    def _counter(self) -> float:
        nets = self.nets
        if "live_counter" not in nets.readings:
            return self.counts if self._locked() else 0
        cycles = (nets.now_ns() - nets.phi_since_ns) / 1e9 * self._processed_gsc_hz
        return cycles % self.counts if self.counts else cycles

    def _locked(self) -> bool:
        nets = self.nets
        phi = self.clock_outputs()[0] or nets.phi_hz
        return (nets.now_ns() - nets.phi_since_ns) * phi >= LOCK_CYCLES * 1e9

    def _open_optimizers(self) -> int:
        return self.optimizer.open & self.registers[_FBOCTRL2] >> 1 if self.optimizer.enabled else 0

    def fault_status(self, address: int) -> int:
        value = self.registers[address]
        return value | 0x80 if address == _FLTSTATUS and self._latched() else value

    def latch_faults(self, opened: int, shorted: int) -> None:
        registers = self.registers
        found = self._tripped | (shorted != 0) << 2 | (opened != 0) << 1 | (self._open_optimizers() != 0)
        found &= registers[_FLTEN]
        registers[_FLTSTATUS] |= found
        for bit, address, strings in ((0x02, _OCSTAT, opened), (0x04, _SCSTAT, shorted)):
            if found & bit:
                registers[address] |= strings & 0xFF
                registers[address + 1] |= strings >> 8

    def _latched(self) -> bool:
        return self.registers[0x06:0x0B] != b"\0\0\0\0\0"

    def pulls_fltb(self) -> bool:
        return self.loaded and (self.overheated or self._latched())

    def optimizer_enabled(self) -> bool:
        return self.awake() and bool(self.registers[_FBOCTRL2] & 0x01)

    def supply_of(self, string: int) -> int:
        return self.registers[_STRSET + 2 * string + 1] >> 6

    def calibration_flashes(self) -> bool:
        control, optimizer = self.registers[_FBOCTRL1], self.optimizer
        return bool(optimizer.initial and not control & 0x08 or optimizer.recalibrating and control & 0x04)

    def bus_timeout_ns(self) -> int | None:
        return 600_000 * 10**9 // self._oscillator_hz() if self.registers[_FLTEN] & 0x20 else None
