"""The whole bench: a microcontroller wired to a panel, on one virtual clock."""

import sys

from .models.faults import Faults
from .models.panel import Panel
from .standin.cpu import Cpu
from .standin.heap import heap
from .standin.mcu import Mcu
from .standin.modules import take_over_builtins
from .vcd import Recorder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Injector(Faults):
    """The panel's faults, and those on the microcontroller's side."""

    def __init__(self, mcu: Mcu) -> None:
        super().__init__(mcu.panel)
        self._mcu = mcu

    def temperature(self, celsius: float) -> None:
        """A setting: what the NTC feels."""
        self._mcu.celsius = celsius

    def break_ntc(self, how: str) -> None:
        if how not in ("open", "short"):
            raise ValueError('an NTC breaks "open" or "short"')
        self._mcu.ntc_fault = how

    def pin(self, number: int, value: float) -> None:
        """A setting: an input pin's level, as a share of 3.3 V."""
        self._mcu.inputs.drive(number, value)

    def bl_on(self, level: int) -> None:
        """A setting: the main board's BL_ON."""
        self.pin(self._mcu.inputs.pin_of("bl_on"), level)

    def bl_pwm(self, duty: float, hz: float = 1000) -> None:
        """A setting: the main board's PWM dimming."""
        self._mcu.inputs.drive(self._mcu.inputs.pin_of("bl_pwm"), duty, hz)

    def tv_frame(self, data: bytes, stray_bits: int = 0) -> None:
        """Once: an SPI transfer from a TV's SoC."""
        self._mcu.inputs.send_spi(data, stray_bits)

    def no_phi_irq(self) -> None:
        """A setting: as on some ESP32 builds, a pin that makes PWM raises no interrupts."""
        self._mcu.pwm_pin_interrupts = False
        self._mcu.update_interrupts()

    def heal(self) -> None:
        self._mcu.ntc_fault = None
        super().heal()


class Rig:
    """A new Rig replaces the world behind the stand-in modules. See docs/simulator.md."""

    def __init__(
        self,
        options: "dict[str, Any]",
        eeprom_seed: int | None = None,
        addresses: list[int] | None = None,
        spi: "dict[str, Any] | None" = None,
        wiring: "Any" = None,
        start_us: int = 0,
        readings: "tuple[str, ...] | list[str]" = (),
        mcu: str | None = None,
    ) -> None:
        self.unlock_heap()
        self.cpu = cpu = Cpu(start_us * 1000)
        self.panel = panel = Panel(
            options, lambda: cpu.now_ns, cpu.later, eeprom_seed, addresses, spi, wiring, readings
        )
        self.mcu = Mcu.current = Mcu(options, cpu, panel, mcu)
        self.inject = Injector(self.mcu)
        self.chips, self.addresses = panel.chips, panel.i2c.addresses
        self.console, self.uart = self.mcu.console, self.mcu.uart
        self.console.echo = sys.stdout.write
        self.violations, self.transfers = panel.violations, panel.transfers
        self.callback_errors = cpu.callback_errors
        self.zones, self.luminance, self.flicker = panel.zones, panel.luminance, panel.flicker
        self.peak_duty, self.peak_current_ma = panel.peak_duty, panel.peak_current_ma
        self.supply_volts, self.supply_ua = panel.supply_volts, panel.supply_ua
        self.starved_ms = panel.starved_ms
        self.open_trace: Callable[[str], Any] = lambda path: open(path, "w")
        take_over_builtins()

    @property
    def now_ms(self) -> float:
        return self.cpu.now_ns / 1e6

    @property
    def watchdog_bites(self) -> int:
        return self.mcu.watchdog_bites

    @property
    def record(self) -> bool:
        return self.panel.record

    @record.setter
    def record(self, on: bool) -> None:
        self.panel.record = on

    def run(self, ms: float) -> None:
        """Let time pass with the main thread idle, as at the prompt."""
        with heap:
            self.cpu.wait(int(ms * 1e6))
            self.console.last_arrival_ns = self.cpu.now_ns

    def at(self, ms_from_now: float, function: "Callable[[], object]") -> None:
        """Call `function` from outside the board: it may look, inject and send, even in mid-transfer."""
        with heap:
            self._at(int(ms_from_now * 1e6), function)

    def _at(self, delay_ns: int, function: "Callable[[], object]") -> None:
        def fire() -> None:
            self.mcu.events_pending -= 1
            self.console.last_arrival_ns = self.cpu.now_ns
            function()

        self.mcu.events_pending += 1
        self.cpu.later(delay_ns, fire)

    def pin(self, number: int) -> int:
        with heap:
            return self.mcu.level(self.mcu.pad(number))

    def vcd(self, path: str, ms: float = 20) -> None:
        """Record the next `ms` for a logic analyser's viewer. The file is complete when they have passed."""
        Recorder(self.mcu, lambda: self.open_trace(path), ms)

    def lock_heap(self) -> None:
        """Until unlock_heap(), any allocation outside the simulator raises MemoryError."""
        with heap:
            heap.lock_wanted = True

    def unlock_heap(self) -> None:
        with heap:
            heap.lock_wanted = False
