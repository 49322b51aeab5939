"""An emulated Pico wired to the simulator's panel, as its board file says."""

import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from backlightctl.install import files, image
from backlightctl.link import native
from rp2040py.gpio_pin import FUNCTION_PWM, GPIOPinState
from rp2040py.peripherals.pwm import CSR_EN
from simulator.models.faults import Faults
from simulator.models.panel import Panel

from emulator.buses import I2cController, SpiController
from emulator.main_board import MainBoard
from emulator.pico import Pico
from emulator.serial_port import SerialPort

NO_UF2 = "Set PICO_UF2 to the RPI_PICO .uf2 from micropython.org, or to $(tools/emulator/build_uf2.sh)."

_IO_BANK0_KEY = 0x40014
_LAST_GPIO_CTRL = 0xEC
NETS = ("en", "supply_en", "phi", "gsc", "pwm")
_device_files = functools.cache(files.device_files)


def stock_uf2() -> Path | None:
    """Return the MicroPython that PICO_UF2 names."""
    path = os.environ.get("PICO_UF2")
    return Path(path) if path else None


class Rig(Pico):
    """`uf2` is what the flash holds. Clocks reach the panel as frequencies; only PHI has edges."""

    def __init__(self, board_text: str, uf2: bytes) -> None:
        super().__init__(uf2)
        options: dict[str, Any] = {}
        exec(board_text, options)
        self.panel = Panel(
            options,
            lambda: int(self.clock.now_us * 1000),
            lambda delay_ns, action: self.clock.after(delay_ns / 1000, action),
        )
        self.inject = Faults(self.panel)
        self.main_board = MainBoard(self, options)
        self.phi_rises_us: list[float] = []
        self._pins: dict[str, int] = {net: options[net] for net in NETS if options.get(net) is not None}
        self._fltb = self.mcu.gpio[options["fltb"]]
        self._phi = self.mcu.gpio[options.get("phi_sense", options["phi"])]
        self._phi_hz = 0.0
        self._phi_high = self._fltb_high = False
        self._phi_alarm = self.mcu.clock.create_alarm(self._toggle_phi)

        if self.panel.part.bus == "i2c":
            self.i2c = I2cController(self, options["sda"] >> 1 & 1, self.panel.i2c)
            for line in ("sda", "scl"):
                self.mcu.gpio[options[line]].set_input_value(True)
        else:
            self.spi = SpiController(self, options["sck"] >> 3 & 1, self.panel.spi)
        for pin in self._pins.values():
            self.mcu.gpio[pin].add_listener(lambda state, previous: self._drive_panel())
        _after_writes(self.mcu.pwm, lambda offset: self._drive_panel())
        _after_writes(
            self.mcu.peripherals[_IO_BANK0_KEY],
            lambda offset: self._drive_panel() if offset <= _LAST_GPIO_CTRL else None,
        )
        self.on_reset = self._drive_panel
        self.panel.watchers.append(self._follow_panel)
        self._follow_panel()

    @classmethod
    def installed(cls, board_text: str, base: Path, extra_files: dict[str, bytes] | None = None) -> "Rig":
        """Return a board that was just flashed with what `backlightctl image` makes."""
        return cls(board_text, image.build(base, _device_files(board_text) | (extra_files or {})))

    @classmethod
    def on_built_image(cls, board_text: str, built: Path) -> "Rig":
        """Return a board with what `make firmware` makes, and this board file on its file system."""
        return cls(board_text, image.build(built, {"board.py": board_text.encode()}))

    def await_serving(self) -> None:
        """Run until the firmware answers on its native link, after a boot or bl.serve()."""
        deadline_us = self.clock.now_us + 15e6
        while not self._answers(deadline_us):
            pass
        while self.read():  # A request from before the second enumeration gets its reply too.
            self.run(100)
        if self.info().get("data_port") and not self.data.present:
            self.run_until(lambda: self.data.present)
        self.run_until(lambda: self.usb.connected)

    def _answers(self, deadline_us: float) -> bool:
        """Ask for the info. Return False if the board leaves the bus first, as it does to add a port."""
        self.run_until(lambda: self.usb.connected)
        port = self.console
        port.write(native.encode_request("I"))
        left_ms = (deadline_us - self.clock.now_us) / 1000
        self.run_until(lambda: not port.present or b'"protocol"' in port.received, left_ms)
        return port.present

    def serve(self) -> None:
        """From the prompt, go back to the native link."""
        self.type("bl.serve()")
        self.await_serving()

    def info(self, port: SerialPort | None = None) -> dict[str, Any]:
        (port or self.console).write(native.encode_request("I"))
        return self._reply(b'"protocol"', port)

    def status(self, port: SerialPort | None = None) -> dict[str, Any]:
        (port or self.console).write(native.encode_request("S"))
        return self._reply(b'"state"', port)

    def send(self, levels: Iterable[int], port: SerialPort | None = None) -> int:
        """Write a frame, by default to the console. Return the port's count of bytes, for `delivered_us`."""
        return (port or self.console).write(native.encode_levels(levels))

    def run_frames(self, count: int) -> None:
        """Run until PHI has risen this many times."""
        end = len(self.phi_rises_us) + count
        self.run_until(lambda: len(self.phi_rises_us) >= end, 100 * count, step_ms=0.05)

    def _reply(self, key: bytes, port: SerialPort | None = None) -> dict[str, Any]:
        line = self.read_until(key, 2000, port) + key + self.read_until(b"\n", 2000, port)
        return native.decode_reply(line)

    def _drive_panel(self) -> None:
        for net, number in self._pins.items():
            pin = self.mcu.gpio[number]
            if pin.function_select == FUNCTION_PWM:
                self.panel.drive(net, *self._wave(number))
            else:
                self.panel.drive(net, {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}.get(pin.value))

    def _wave(self, pin: int) -> tuple[float, float]:
        """Return the duty and frequency of a PWM pin."""
        channel = self.mcu.pwm.channels[pin >> 1 & 7]
        if not channel.csr & CSR_EN:
            return 0, 0
        compare = channel.cc >> 16 * (pin & 1) & 0xFFFF
        counts = channel.top + 1
        return min(1, compare / counts), self.clock.cpu_hz / channel.timer.prescaler / counts

    def _follow_panel(self) -> None:
        fltb_high = bool(self.panel.fltb) or "fltb" in self.panel.cut
        if fltb_high != self._fltb_high:  # Setting an input latches an edge, even to the same level.
            self._fltb_high = fltb_high
            self._fltb.set_input_value(fltb_high)
        if self.panel.phi_hz != self._phi_hz:
            self._phi_hz = self.panel.phi_hz
            self._phi_alarm.cancel()
            if self._phi_hz:
                self._toggle_phi()

    def _toggle_phi(self) -> None:
        self._phi_high = not self._phi_high
        self._phi.set_input_value(self._phi_high)
        if self._phi_high:
            self.phi_rises_us.append(self.clock.now_us)
        self._phi_alarm.schedule(self.clock.to_emulator_ns(0.5e6 / self._phi_hz))


def _after_writes(peripheral: Any, action: Callable[[int], None]) -> None:
    write = peripheral.write_uint32

    def write_and_tell(offset: int, value: int) -> None:
        write(offset, value)
        action(offset)

    peripheral.write_uint32 = write_and_tell
