"""A monitor's or a TV's main board on the emulated Pico's pins, edge by edge."""

from typing import Any

from emulator.pico import Pico

_LONGEST_LEVEL_US = 260_000  # To the duty meter, any longer one means the same.
_PIO_CYCLES_AFTER_AN_EDGE = 160  # Enough for the duty meter, at its slower clock, to push its counts


class MainBoard:
    """rp2040py runs PIO only when asked to. Here it runs up to each edge, so it sees every pulse."""

    def __init__(self, pico: Pico, options: dict[str, Any]) -> None:
        self._pico, self._options, self._pio = pico, options, pico.mcu.pio[0]
        pico.mcu.simulator = self  # type: ignore[assignment]  # Any object keeps PIO from running by itself.
        self._pio_us = 0.0  # How far it has run
        self._pwm_alarm = pico.mcu.clock.create_alarm(self._toggle_pwm)
        self._pwm, self._pwm_high = (0.0, 0.0), False
        for name in ("bl_on", "in_cs"):
            if options.get(name) is not None:
                self._set(name, True)

    def _set(self, name: str, level: bool) -> None:
        pin = self._pico.mcu.gpio[self._options[name]]
        if pin._raw_input_value != level or not pin._driven:  # Setting an input latches an edge.
            pin.set_input_value(level)

    def bl_on(self, level: bool) -> None:
        self._set("bl_on", level)

    def bl_pwm(self, duty: float, hz: float = 1000) -> None:
        self._pwm_alarm.cancel()
        self._pwm, self._pwm_high = (duty, hz), False
        if 0 < duty < 1:
            self._toggle_pwm()
        else:
            self._pwm_edge(duty == 1)

    def _toggle_pwm(self) -> None:
        duty, hz = self._pwm
        self._pwm_high = not self._pwm_high
        self._pwm_edge(self._pwm_high)
        us = 1e6 / hz * (duty if self._pwm_high else 1 - duty)
        self._pwm_alarm.schedule(self._pico.clock.to_emulator_ns(us))

    def _pwm_edge(self, level: bool) -> None:
        """PIO runs a little ahead after each edge, and makes up for that before the next."""
        clock = self._pico.clock
        self._pio_us = max(self._pio_us, clock.now_us - _LONGEST_LEVEL_US)
        self._run_pio(int((clock.now_us - self._pio_us) / clock.us_per_cycle))
        self._set("bl_pwm", level)
        self._run_pio(_PIO_CYCLES_AFTER_AN_EDGE)

    def _run_pio(self, cycles: int) -> None:
        step = round(self._pico.clock.cpu_hz / 12e6)  # One instruction of the duty meter
        advance = self._pio.advance
        for _ in range(cycles // step):
            advance(step)
        self._pio_us += max(cycles // step, 0) * step * self._pico.clock.us_per_cycle

    def send_spi(self, data: bytes, hz: float = 3e6, mode: int = 2, stray_bits: int = 0) -> None:
        """Run one transfer. PIO gets the cycles of each half of a clock period, and no more."""
        idle, late = bool(mode & 2), bool(mode & 1)
        cycles = int(self._pico.clock.cpu_hz / hz / 2)
        self._set("in_sck", idle)
        self._set("in_cs", False)
        self._step(cycles)
        words = [[bool(byte >> bit & 1) for bit in range(7, -1, -1)] for byte in data] + [[True] * stray_bits]
        for bits in words:
            for bit in bits:
                self._set("in_mosi", bit)
                for clock in (not idle, idle) if late else (idle, not idle):
                    self._set("in_sck", clock)
                    self._step(cycles)
            self._pico.run(len(bits) * 1000 / hz)
        self._set("in_sck", idle)
        self._step(cycles)
        self._pico.run(0.001)
        self._set("in_cs", True)

    def _step(self, cycles: int) -> None:
        for _ in range(cycles):
            self._pio.advance(1)
