"""Things that go wrong on the LED side. Each lasts until heal(), unless it says otherwise."""

from .twelve_bit import GSC_UNLOCKED, PHI_UNLOCKED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .panel import Panel

WIRES = ("en", "fltb", "phi", "gsc", "pwm", "sda", "scl", "sck", "mosi", "miso", "csb")


class Faults:
    def __init__(self, panel: "Panel") -> None:
        self._panel = panel

    def _string_bit(self, string: int) -> int:
        if string not in self._panel.part.strings:
            raise ValueError(f"the {self._panel.part.name} has no string {string}")
        return 1 << string

    def open_string(self, chip: int, string: int) -> None:
        self._panel.chips[chip].open |= self._string_bit(string)
        self._panel.chips[chip].changed()

    def short_string(self, chip: int, string: int) -> None:
        self._panel.chips[chip].shorted |= self._string_bit(string)
        self._panel.chips[chip].changed()

    def open_optimizer(self, chip: int, supply: int) -> None:
        if not 1 <= supply <= self._panel.part.supplies:
            raise ValueError(f"the {self._panel.part.name} has no FBO{supply}")
        self._panel.chips[chip].optimizer.open |= 1 << (supply - 1)
        self._panel.chips[chip].changed()

    def overheat(self, chip: int) -> None:
        self._panel.chips[chip].overheated = True
        self._panel.chips[chip].changed()

    def silence(self, chip: int) -> None:
        """The chip stops answering, and keeps its light."""
        self._panel.chips[chip].silent = self._panel.chips[chip].upset = True

    def brown_out(self, chip: int) -> None:
        """Once: the chip restarts from its EEPROM."""
        self._panel.chips[chip].upset = True
        self._panel.chips[chip].power(self._panel.en)

    def flip_bit(self, chip: int, register: int, bit: int) -> None:
        """Once. A bit that the register does not store cannot flip."""
        target = self._panel.chips[chip]
        target.upset = True
        if target.loaded:
            target.registers[register] ^= 1 << bit & target.part.writable[register]
            target.changed()

    def bus_error(self, after_bytes: int, count: int = 1) -> None:
        """`count` times: this many bytes from the MCU get through, and the next ends its transfer."""
        self._panel.bus.fail(after_bytes, count)

    def stuck_sda(self, pulses: int, times_out: bool = False) -> None:
        """SDA stays low for this many SCL pulses, until EN moves or, if asked, until the I2C timeout."""
        self._panel.i2c.sda_held_for = pulses
        timeout_ns = self._panel.chips[0].bus_timeout_ns()
        if times_out and timeout_ns:
            self._panel.later(timeout_ns, self._panel.i2c.release_sda)

    def stop_phi(self) -> None:
        self._panel.stopped.add("phi")
        self._rewired()

    def stop_gsc(self) -> None:
        self._panel.stopped.add("gsc")
        self._rewired()

    def cut(self, wire: str) -> None:
        if wire not in WIRES:
            raise ValueError(f"no wire {wire!r}: choose from {', '.join(WIRES)}")
        self._panel.cut.add(wire)
        self._rewired()

    def video(self, vsync_hz: float = 60, lines: int = 1125) -> None:
        """A setting, which heal() leaves alone. 0 Hz unplugs the video."""
        self._panel.video = (vsync_hz, vsync_hz * lines)
        self._rewired()

    def pwm_input(self, duty: float, hz: float = 1000) -> None:
        """A setting: an outside source on the chips' PWM pin."""
        self._panel.outside_pwm = (duty, hz if 0 < duty < 1 else 0)
        self._rewired()

    def led_supply(self, on: bool) -> None:
        """A setting. While it is off, a driven string looks open."""
        self._panel.set_led_supply(on)

    def phimax_is_minimum(self) -> None:
        """A setting: PHIMAX works as the MSL216x briefs describe it, not as they name it."""
        self._panel.readings.add("phimax_is_minimum")
        self._panel.refresh()

    def garble_diagnostics(self) -> None:
        """A setting: GSCPULSECNTR reads 0 and the multiplier fault bits 1, whatever the clocks do."""
        for chip in self._panel.chips:
            chip.garbled = True

    def unlock_multiplier(self, chip: int, clock: str) -> None:
        """A 12-bit part's "gsc" or "phi" multiplier cannot lock, and passes its input on."""
        self._panel.chips[chip].unlocked |= {"gsc": GSC_UNLOCKED, "phi": PHI_UNLOCKED}[clock]
        self._panel.chips[chip].changed()

    def ignore_broadcast(self) -> None:
        self._panel.bus.ignores_broadcast = True

    def eeprom_error(self, chip: int) -> None:
        self._panel.chips[chip].memory.fails = True

    def eeprom_hang(self, chip: int) -> None:
        self._panel.chips[chip].memory.hangs = True

    def heal(self) -> None:
        panel = self._panel
        panel.cut.clear()
        panel.stopped.clear()
        panel.bus.fail(0, 0)
        panel.bus.ignores_broadcast = False
        panel.i2c.release_sda()
        for chip in panel.chips:
            chip.open = chip.shorted = chip.optimizer.open = chip.unlocked = 0
            chip.overheated = chip.silent = False
            chip.memory.heal()
        self._rewired()
        panel.refresh()

    def _rewired(self) -> None:
        self._panel.update_en()
        self._panel.update_clocks()
        for watcher in self._panel.watchers:
            watcher()
