"""What all parts share: power-up, the register file, the strict checks and the light."""

from collections import namedtuple

from .eeprom import Eeprom
from .flicker import STEADY, Flicker, beat
from .optimizer import Optimizer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .nets import Nets

Light = namedtuple("Light", ("duty", "phase", "current_ma", "pwm_hz"))

ANSWER_NS = 300_000  # From EN to the first answer on the bus, with BLDACT set
BOOT_NS = 1_500_000  # From EN to the end of the boot load
REASSERT_NS = 500_000  # From reading a fault to seeing it again
PROCESSED_GSC_MAX_HZ = 10_000_000
_UNBROKEN_US = 1e9
DARK: tuple[float, ...] = (0.0,) * 16


class Chip:
    """A family supplies the methods at the end. Sets of strings are bit masks."""

    fault_registers: tuple[int, ...] = ()
    pwm_block = range(0)

    def __init__(self, nets: "Nets", index: int, eeprom_seed: int | None) -> None:
        self.nets, self.index, self.part = nets, index, nets.part
        self.registers = bytearray(256)
        seed = None if eeprom_seed is None else eeprom_seed * 16 + index
        self.memory = Eeprom(self.part, self.registers, seed, self.later, self.violation)
        self.eeprom = self.memory.cells
        self.optimizer = Optimizer(self)
        self.open = self.shorted = self.unwired = 0
        self.overheated = self.silent = False
        self.unlocked = 0  # Multipliers that pass their input on as it is
        self.garbled = False  # The diagnostic registers mean something else.
        self.upset = False  # An injected fault, not the firmware, may be to blame for its state.
        self.duties = self._driven = DARK
        self.outputs = (0.0, 0.0)  # clock_outputs() and pulls_fltb(), as the panel last heard them
        self.pulling = False
        self._life = 0
        self._reset()

    @property
    def eeprom_writes(self) -> int:
        return self.memory.writes

    def fit_resistors(self, full_scales_ma: list[float]) -> None:
        self.full_scales_ma, self.largest_scale_ma = full_scales_ma, max(full_scales_ma)

    def flicker(self, string: int) -> Flicker:
        gate = self.nets.pwm_duty
        if not (self.gated() and gate):
            return STEADY
        return beat(self.pwm_hz, self.duties[string] / gate, self.nets.pwm_hz, gate)

    def light(self, string: int) -> Light:
        if string not in self.part.strings:
            raise ValueError(f"the {self.part.name} has no string {string}")
        return Light(self.duties[string], self.phase(string), self.current_ma(string), self.pwm_hz)

    def pulse_us(self, string: int) -> float:
        """The longest time for which the string is driven without a break."""
        duty, longest, nets = self._driven[string], _UNBROKEN_US, self.nets
        if duty and self.gated() and nets.pwm_hz:
            duty, longest = duty / nets.pwm_duty, 1e6 * nets.pwm_duty / nets.pwm_hz
        if duty < 1:
            return min(longest, 1e6 * duty / self.pwm_hz) if self.pwm_hz else 0
        return longest

    def highest_current_ma(self) -> float:
        return max([0.0] + [self.current_ma(string) for string in range(16) if self.duties[string]])

    def power(self, on: bool) -> None:
        self.memory.power_down(self.upset)
        self.optimizer.power_down()
        self._reset()
        if on:
            self.later(ANSWER_NS, self._answer)
            self.later(BOOT_NS, self._load)
        self.changed()

    def _reset(self) -> None:
        self._life += 1
        self.registers[:] = bytes(256)
        self._answers = self.loaded = self.sync_lost = False
        self._lit_by_bus = self._clocked = self._fault_read = False
        self._stuck = 0
        self.pwm_hz = 0.0

    def _answer(self) -> None:
        self._answers = True

    def _load(self) -> None:
        self.registers[:] = self.eeprom
        self.loaded = True
        self.changed()

    def later(self, delay_ns: int, action: "Callable[[], None]") -> None:
        """Run `action` after a delay, unless the chip is reset first."""
        life = self._life
        self.nets.later(delay_ns, lambda: action() if life == self._life else None)

    def violation(self, text: str) -> None:
        self.nets.violation(f"chip {self.index}: {text}")

    def answers(self) -> bool:
        return self._answers and not self.silent

    def awake(self) -> bool:
        return self.loaded and not self.registers[0x02] & 0x80

    def word(self, address: int) -> int:
        return self.registers[address] | self.registers[address + 1] << 8

    def read(self, address: int) -> int:
        part = self.part
        if part.writable[address]:
            return self.registers[address]
        if address in self.fault_registers:
            return self._read_fault(address)
        if address == part.e2addr:
            return self.memory.address
        if address == part.e2addr + 1:
            return self.memory.status() | (0 if self.loaded else 0x40)
        if address in part.forbidden:
            self.violation(f"read of forbidden register 0x{address:02X}")
        return self.status(address) if self.loaded else 0

    def _read_fault(self, address: int) -> int:
        value = self.fault_status(address)
        if self.registers[address]:
            self.registers[address] = 0
            if not self._fault_read:
                self._fault_read = True
                self.later(REASSERT_NS, self._reassert)
            self._update_fltb()
        return value

    def _update_fltb(self) -> None:
        if self.pulls_fltb() != self.pulling:
            self.pulling = not self.pulling
            self.nets.update_fltb()

    def _reassert(self) -> None:
        self._fault_read = False
        self.refresh()

    def write(self, address: int, data: bytes | bytearray) -> None:
        """One auto-increment write. The light follows when it ends."""
        if not self.loaded:
            return  # The boot load overwrites it.
        first, writable, registers = address, self.part.writable, self.registers
        only_levels = first in self.pwm_block and first + len(data) - 1 in self.pwm_block
        for value in data:
            bits = writable[address]
            if not only_levels or (value and not bits):
                self._check_write(address, value)
            if bits:
                registers[address] = value & bits
            address = (address + 1) & 0xFF
        if only_levels:
            self._shine()
            return
        if first < 2 and self.word(0x00):
            self._lit_by_bus = True
        self.changed()

    def _check_write(self, address: int, value: int) -> None:
        part = self.part
        if address in part.forbidden:
            self.violation(f"write to forbidden register 0x{address:02X}")
        elif address == part.e2addr:
            self.memory.select(value)
        elif address == part.e2addr + 1:
            self.memory.command(value)
        elif self.nets.led_supply:  # With the supply off, probing may write anything harmless.
            if value and not part.writable[address]:
                self.violation(f"write of 0x{value:02X} to unused or read-only register 0x{address:02X}")
            self._check_fixed(address, value)
            self.check_value(address, value)

    def _check_fixed(self, address: int, value: int) -> None:
        bits, wanted = self.part.fixed.get(address, (0, 0))
        if value & bits != wanted:
            self.violation(f"fixed bits 0x{bits:02X} of register 0x{address:02X} must be 0x{wanted:02X}")

    def changed(self) -> None:
        """Follow a change of anything but the levels."""
        self.optimizer.update()
        before, self.outputs = self.outputs, self.clock_outputs()
        if before == self.outputs or not self.nets.update_clocks():
            self.refresh()
        if self.accountable():
            for address in self.part.fixed:
                self._check_fixed(address, self.registers[address])

    def accountable(self) -> bool:
        """Whether the firmware itself has put this chip to work, and so answers for its state."""
        working = self._lit_by_bus and self.awake() and self.word(0x00) != 0
        return working and self.nets.led_supply and not self.upset

    def refresh(self) -> None:
        """Turn registers and clocks into light, and latch the faults that then show."""
        self.sync_lost, self.pwm_hz = False, 0.0
        if self.awake():
            self.follow_clocks()
        self._shine()

    def _shine(self) -> None:
        awake = self.awake()
        self._driven = driven = self._drive() if awake else DARK
        dead = (self.open | self.unwired) if self.nets.led_supply else 0xFFFF
        self.duties = _without(driven, dead)
        self.nets.observe(self.index)
        if awake and not self._fault_read:
            watched = self.word(0x04)
            if (dead | self.shorted) & watched:
                watched &= _lit(driven)
            self.latch_faults(dead & watched, self._confirmed(self.shorted & ~dead & watched))
        if self.optimizer.too_low:
            self.optimizer.correct()
        self._update_fltb()

    def _confirmed(self, shorted: int) -> int:
        """A short shows only in a pulse that outlasts the short-circuit delay."""
        for string in range(16 if shorted else 0):
            if shorted >> string & 1 and self.pulse_us(string) <= self.short_delay_us():
                shorted &= ~(1 << string)
        return shorted

    def _drive(self) -> tuple[float, ...]:
        duties = self.engine()
        enabled = 0 if self.overheated or self.sync_lost else self.word(0x00)
        if duties is None:
            # The worst case: the clock stopped while every lit string was in its pulse.
            self._stuck = (_lit(self._driven) if self._clocked else self._stuck) & enabled
            self._clocked = False
            duties = _without((1.0,) * 16, ~self._stuck)
        else:
            self._clocked, self._stuck = True, 0
        if self.calibration_flashes():
            duties = tuple(1.0 if self.supply_of(string) else duties[string] for string in range(16))
        return _without(duties, ~enabled)

    def check_processed_gsc(self, hz: float) -> None:
        if hz > PROCESSED_GSC_MAX_HZ and self.accountable() and not self.nets.gsc_hijacked():
            self.violation(f"processed GSC of {hz:.0f} Hz is above {PROCESSED_GSC_MAX_HZ} Hz")

    def follow_clocks(self) -> None:
        """Sets pwm_hz and sync_lost."""
        raise NotImplementedError

    def engine(self) -> tuple[float, ...] | None:
        """Each string's duty, or None without clocks."""
        raise NotImplementedError

    def gated(self) -> bool:
        """Whether the PWM pin cuts the engine's pulses."""
        raise NotImplementedError

    def short_delay_us(self) -> int:
        raise NotImplementedError

    def ceiling_ma(self) -> float:
        """No string's current is above this."""
        raise NotImplementedError

    def phase(self, string: int) -> float:
        raise NotImplementedError

    def current_ma(self, string: int) -> float:
        raise NotImplementedError

    def clock_outputs(self) -> tuple[float, float]:
        """What it drives onto PHI and GSC, in Hz; 0 for an input."""
        raise NotImplementedError

    def check_value(self, address: int, value: int) -> None:
        raise NotImplementedError

    def status(self, address: int) -> int:
        raise NotImplementedError

    def fault_status(self, address: int) -> int:
        raise NotImplementedError

    def latch_faults(self, opened: int, shorted: int) -> None:
        raise NotImplementedError

    def pulls_fltb(self) -> bool:
        raise NotImplementedError

    def optimizer_enabled(self) -> bool:
        raise NotImplementedError

    def supply_of(self, string: int) -> int:
        raise NotImplementedError

    def calibration_flashes(self) -> bool:
        raise NotImplementedError

    def bus_timeout_ns(self) -> int | None:
        raise NotImplementedError


def _lit(duties: tuple[float, ...]) -> int:
    strings = 0
    for string in range(16):
        if duties[string]:
            strings |= 1 << string
    return strings


def _without(duties: tuple[float, ...], strings: int) -> tuple[float, ...]:
    if not strings & 0xFFFF:
        return duties
    return tuple([0.0 if strings >> string & 1 else duties[string] for string in range(16)])
