"""The microcontroller: its pads, and how they meet the panel's nets."""

from .heap import heap
from .inputs import Inputs
from .link import Link
from .usb import DataLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..models.panel import Panel
    from .cpu import Cpu

_NETS = (
    "en",
    "supply_en",
    "phi",
    "gsc",
    "pwm",
    "fltb",
    "phi_sense",
    "sda",
    "scl",
    "sck",
    "mosi",
    "miso",
)
_OUTPUTS = _NETS[:5]
_PORTS = {"RP2040": "rp2", "RP2350": "rp2", "ESP32": "esp32", "ESP32S3": "esp32s3", "ESP32C3": "esp32c3"}
_PADS = {"rp2": 30, "esp32": 40, "esp32s3": 49, "esp32c3": 22}


class Pad:
    def __init__(self, number: int, net: str | None) -> None:
        self.number, self.net = number, net
        self.function = "in"  # Or "out", "open drain", "pwm", "i2c", "spi", "uart"
        self.latch = 0
        self.pull_up = False
        self.wave = (0.0, 0.0, 0)  # As PWM: duty, Hz, and when a period began in ns
        self.handler: Callable[[Any], object] | None = None
        self.argument: object = None
        self.on_rise = self.on_fall = self.hard = False
        self.seen_level = 0
        self.seen_wave: tuple[float, float, int] | None = None
        self.alarm: list[Any] | None = None

    def output(self) -> float | None:
        """The level or duty that it drives, or None."""
        if self.function == "pwm":
            return self.wave[0]
        if self.function == "out" or (self.function == "open drain" and not self.latch):
            return self.latch
        return None


class Mcu:
    current: "Mcu"  # The one behind the stand-in modules

    def __init__(
        self, options: "dict[str, Any]", cpu: "Cpu", panel: "Panel", name: str | None = None
    ) -> None:
        self.options, self.cpu, self.panel = options, cpu, panel
        self.name: str = name or ("RP2040" if options["port"] == "rp2" else options["port"].upper())
        self.port = _PORTS[self.name]
        # No MCU follows "with", so deploy refuses it: the unix port cannot run a board's machine code.
        self.machine = f"Simulated {self.name} with its firmware built in"
        self.is_rp2 = self.port == "rp2"
        self.cpu_hz = {"RP2040": 125_000_000, "RP2350": 150_000_000}.get(self.name, 160_000_000)
        self.peripheral_hz = 48_000_000
        self.version: tuple[int, int, int, str] = (1, 26, 0, "")
        self.core_vsel = 11  # An RP2040's regulator: 1.10 V, and 50 mV a step
        nets = {options.get(net): net for net in _NETS}
        nets.update({pin: "csb" for pin in panel.spi.select_pins})
        self.pads = [Pad(number, nets.get(number)) for number in range(_PADS[self.port])]
        self._wired = {pad.net: pad for pad in self.pads if pad.net}
        self.pwm_outputs: dict[int, Any] = {}
        self.timers: list[Any] = []
        self.watchdog: list[Any] | None = None
        self.watchdog_ms = self.watchdog_due_ns = self.watchdog_bites = 0
        self.pwm_blocked_ns = 0  # Spent with interrupts off, in duty updates that came too soon
        self.pwm_pin_interrupts = True
        self.events_pending = 0  # Set by rig.at() and not yet run
        self.celsius = 25.0
        self.ntc_fault: str | None = None
        self.wire_log: list[tuple[Any, ...]] | None = None  # Bus activity, while a VCD is recorded
        self._selected: set[int] = set()
        self._scl = True
        self.console = Link(cpu, 511 if self.is_rp2 else 259, 115_200 if self.port == "esp32" else None)
        self.console.interrupt_char = 3
        if not self.is_rp2:
            self.console.copied_to_uart()
        self.inputs = Inputs(self)
        self.last_reset = "power"  # Or "soft", or "watchdog"
        self.spi_settings: dict[int, list[int]] = {}  # By bus: the divider and the mode
        self.data = DataLink(cpu, lambda: self.version >= (1, 29))
        self.uart = Link(cpu, 0, options.get("baud") or 115_200)
        panel.spi.idle = 0x00 if self.is_rp2 else 0xFF  # rp2 pads pull down; elsewhere MISO floats.
        panel.watchers.append(self.update_interrupts)

    def pad(self, number: int) -> Pad:
        if not (isinstance(number, int) and 0 <= number < len(self.pads)):
            raise ValueError("invalid pin")
        return self.pads[number]

    def carries(self, function: str, net: str, pad: Pad | None) -> bool:
        """Whether a peripheral's pad is the one wired to `net`, and still belongs to it."""
        return pad is not None and pad.net == net and pad.function == function

    def changed(self, pad: Pad) -> None:
        """Pass on what a pad now drives."""
        net, output, panel = pad.net, pad.output(), self.panel
        if net in _OUTPUTS:
            panel.drive(net, output, pad.wave[1] if pad.function == "pwm" else 0)
        elif net == "csb" and (output == 0) != (pad.number in self._selected):
            self._selected ^= {pad.number}
            if self.wire_log is not None:
                self.wire_log.append(("csb", self.cpu.now_ns, int(output != 0), pad.number))
            panel.spi.select(pad.number) if output == 0 else panel.spi.deselect(pad.number)
        elif net == "scl":
            if output != 0 and not self._scl:
                panel.i2c.pulse_scl()
            self._scl = output != 0
        if net == "phi" or pad.handler:
            self.update_interrupts()

    def _phi_wave(self, net: str | None) -> tuple[float, float, int] | None:
        """PHI is on the MCU's side of its series resistor, and phi_sense at the chips' end of the wire."""
        panel, pad = self.panel, self._wired.get("phi")
        if "phi" in panel.stopped or net == "phi_sense" and "phi" in panel.cut:
            return None
        if pad and pad.output() is not None:
            duty, hz, _ = pad.wave
            return pad.wave if pad.function == "pwm" and hz and 0 < duty < 1 else None
        return (0.5, panel.phi_hz, panel.phi_since_ns) if panel.phi_hz and "phi" not in panel.cut else None

    def level(self, pad: Pad) -> int:
        net, panel, output = pad.net, self.panel, pad.output()
        if output is None and pad.number in self.inputs.waves:
            return self.inputs.level(pad.number)
        wave = pad.wave if pad.function == "pwm" else None
        if net in ("phi", "phi_sense"):
            wave = self._phi_wave(net)
            source = self._wired.get("phi")
            if not wave:
                return int(bool(source and source.output() == 1))
        elif net == "gsc" and "gsc" in panel.stopped:
            return 0
        elif net == "gsc" and output is None and net not in panel.cut:
            wave = (0.5, panel.gsc_hz, 0) if panel.gsc_hz else None
        elif net == "pwm" and output is None and panel.outside_pwm:
            wave = (panel.pwm_duty, panel.pwm_hz, 0)
        if wave:
            return int((self.cpu.now_ns - wave[2]) * wave[1] / 1e9 % 1 < wave[0])
        if net == "sda" and panel.i2c.sda_held_for and net not in panel.cut:
            return 0
        if output is not None:
            return int(output)
        if net == "fltb" and not panel.fltb and net not in panel.cut:
            return 0
        return int(pad.pull_up or net in ("sda", "scl", "csb") or (net == "fltb" and not self.can_pull(pad)))

    def can_pull(self, pad: Pad) -> bool:
        """False for a classic ESP32's input-only pads, where FLTB is taken to have a resistor."""
        return not (self.port == "esp32" and pad.number >= 34)

    def update_interrupts(self) -> None:
        for pad in self._wired.values():
            if pad.net in ("phi", "phi_sense"):
                deaf = pad.function == "pwm" and not self.pwm_pin_interrupts
                wave = self._phi_wave(pad.net) if pad.handler and not deaf else None
                if wave != pad.seen_wave:
                    pad.seen_wave = wave
                    self.cpu.cancel(pad.alarm)
                    self._await_edge(pad)
            elif pad.handler:
                self.follow_input(pad)

    def follow_input(self, pad: Pad) -> None:
        """Interrupts for a change of level. Of a wave, only the first edge interrupts."""
        is_wave = pad.number in self.inputs.waves and self.inputs.waves[pad.number][1] > 0
        level = self.level(pad)
        moved, pad.seen_level = level != pad.seen_level, level
        if is_wave or moved and (pad.on_rise if level else pad.on_fall):
            self._interrupt(pad)

    def _interrupt(self, pad: Pad) -> None:
        if pad.handler and not pad.hard:
            self.cpu.schedule(pad.handler, pad.argument)
        elif pad.handler:
            try:
                heap.call_locked(pad.handler, pad.argument)
            except Exception as error:  # The real port prints it, and turns the interrupt off for good.
                self.cpu.callback_errors.append(error)
                pad.handler = None

    def _await_edge(self, pad: Pad) -> None:
        if not pad.seen_wave:
            return
        duty, hz, start_ns = pad.seen_wave
        cycles = (self.cpu.now_ns + 2 - start_ns) * hz / 1e9  # 2 ns on: past an edge that has just fired
        rise = 1 - cycles % 1 if pad.on_rise else 1
        fall = 1 - (cycles - duty) % 1 if pad.on_fall else 1
        pad.alarm = self.cpu.later(2 + int(min(rise, fall) * 1e9 / hz), lambda: self._edge(pad))

    def _edge(self, pad: Pad) -> None:
        self._await_edge(pad)
        self._interrupt(pad)

    def soft_reset(self) -> None:
        """Timers, interrupts and the UART stop. Pins stay as they are, so EN does too."""
        self.cpu.forget_callbacks()
        self.last_reset = self.last_reset if self.is_rp2 else "soft"
        for timer in self.timers:
            timer.stop()
        for pad in self.pads:
            pad.handler = None
        self.uart.capacity, self.uart.listening = 0, False
        self.data.forget_device()
        self.inputs.spi_listeners.clear()
        self.inputs.duty_meters.clear()
        self.update_interrupts()

    def reset(self) -> None:
        """What a hard reset or a watchdog bite does to the hardware. Python's objects are left orphaned."""
        self.soft_reset()
        self.cpu.cancel(self.watchdog)
        self.watchdog = None
        if not self.is_rp2:
            return  # An ESP32 resets neither its pins nor its PWM.
        for pad in self.pads:
            pad.function, pad.pull_up = "in", False
            self.changed(pad)
