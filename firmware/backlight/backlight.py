"""Backlight: the one object that a user holds, and its calls."""

from array import array

from micropython import const

from .arguments import check_number, one_for_each_level, one_zone
from .board.callbacks import forget_past_callbacks
from .dimming.kernels import ONE, TARGET
from .dimming.pipeline import FILTERED, RAW
from .loader import Loaded
from .panel import SharedBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from .config import Board
    from .faults.log import Event
    from .settings.saved import Recalled


class Backlight:
    """docs/repl.md describes each call."""

    def __init__(self, board: Board, saved: Recalled | None = None) -> None:
        """Moves no pin: start() does."""
        with Loaded("assembly", dark=True):
            from .assembly import assemble

            light, control = assemble(board, saved)
        self._panel, self._dimmer, self._supplies, self._faults, self._pictures = light
        self._ticker, self._interlock, self._main_board, self._status, self._remembered, self._link = control
        self._guard, self._log = self._panel.guard, self._panel.log

    def replace_board(self, board: Board, saved: Recalled | None = None) -> None:
        """For backlight.start(): begins afresh with another board file. An open data port carries over."""
        self.stop()
        self._ticker.stop()
        had_data_port = self._link.close_data_port()
        # A small heap has no room for the old parts beside the new ones. On MicroPython, `del` frees none.
        for name in self.__dict__:
            setattr(self, name, None)
        forget_past_callbacks()
        Backlight.__init__(self, board, saved)
        if had_data_port:
            self._link.open_data_port()

    if not TYPE_CHECKING:  # Otherwise mypy would accept any assignment.

        def __setattr__(self, name: str, value: object) -> None:
            if name[0] == "_":
                return object.__setattr__(self, name, value)
            with Loaded("commission"), Loaded("config"):
                from .commission.summary import explain_assignment

                raise AttributeError(explain_assignment(Backlight, name, value))

    @property
    def board(self) -> Board:
        """The options in use, to read. tune() and configure() change them."""
        return self._panel.board

    @property
    def bus(self) -> SharedBus:
        """`with bl.bus as bus:` lends the chips' I2C or SPI to another driver, for a short transfer."""
        self._interlock.require_started()
        return SharedBus(self._panel)

    # Power

    def start(self, keep_trying: bool = False) -> None:
        """Configures the chips in the dark, and then lights them. An error leaves it stopped, with EN low.

        With `keep_trying`, chips that do not answer yet are no error.
        """
        self._guard.require_room()
        self._interlock.require_main_thread()
        try:
            self._interlock.start(switch_on=True)
            self._interlock.wait_for_light()
        except BaseException as error:
            if not (keep_trying and isinstance(error, OSError)):
                self.stop()
                raise

    def stop(self) -> None:
        """EN low, and the pins and the bus are free. on() starts again."""
        self._interlock.stop()
        if self._main_board:
            self._main_board.close()

    def on(self) -> None:
        """Lights the panel with the levels and brightness that it had. If that raises, it keeps trying."""
        self._interlock.switch(True)
        self._interlock.wait_for_light()

    def off(self) -> None:
        """EN low. The levels and the brightness are kept."""
        self._interlock.switch(False)

    def sleep(self) -> None:
        """The chips' sleep mode: dark, with EN high and the registers kept."""
        self._guard.require_room()
        self._interlock.sleep(True)

    def wake(self) -> None:
        """Ends sleep()."""
        self._guard.require_room()
        self._interlock.sleep(False)
        self._interlock.wait_for_light()

    def serve(self, protocol: str | None = None) -> None:
        """Shows frames from a host until Ctrl-C: of any protocol, or only "native", "adalight" or "tpm2"."""
        self._guard.require_room()
        self._link.serve(protocol)

    async def serve_async(self, protocol: str | None = None) -> None:
        """The same as an asyncio task, until it is cancelled."""
        await self._link.serve_async(protocol)

    # Light

    def set_levels(self, levels: Iterable[int], filtered: bool = False) -> None:
        """Linear light, 0 to 65535, row by row. `filtered` skips strength, floor, spread and smoothing."""
        self._interlock.require_started()
        checked = array("H", one_for_each_level(self.board, "levels", levels, 65535))
        self._pictures.hold(checked, FILTERED if filtered else RAW)

    def fill(self, level: int) -> None:
        """The same level, 0 to 65535, in every zone."""
        self._interlock.require_started()
        check_number("level", level, 0, 65535)
        self._pictures.hold(array("H", [level] * len(self._dimmer.gains)), RAW)

    def set_zone(self, column: int, row: int, level: int | Iterable[int]) -> None:
        """One zone's target. On an RGB board, `level` is (red, green, blue)."""
        self._interlock.require_started()
        first, zone = one_zone(self.board, column, row, level)
        with self._guard:
            levels = self._dimmer.pipeline.column(TARGET)
            levels[first : first + len(zone)] = array("H", zone)
            self._pictures.hold(levels, RAW)

    def levels(self) -> list[int]:
        """The targets, as set_levels() takes them."""
        return list(self._dimmer.pipeline.column(TARGET))

    @property
    def brightness(self) -> float:
        """The master brightness, 0.0 to 1.0."""
        self._remembered.keep_if_steady()  # For a program that follows a knob, and does not serve
        return self._dimmer.brightness.wanted

    @brightness.setter
    def brightness(self, brightness: float) -> None:
        self.fade(brightness, 0)

    def fade(self, brightness: float, ms: int = 1000) -> None:
        """Moves the brightness evenly to the eye. Returns at once; the frames do the fading."""
        self._dimmer.brightness.fade(brightness, ms)
        if not self._link.serving:  # Otherwise serving keeps it, once it has come to rest.
            self._remembered.keep_first_change()

    def set_alternate(self, levels: Iterable[int], intensity: float = 1.0, phase_shift: float = 0.0) -> None:
        """Fills the chips' second bank. The shift is a share of the PWM period."""
        checked = array("H", one_for_each_level(self.board, "levels", levels, 65535))
        self._guard.require_room()
        self._interlock.require_started()
        check_number("intensity", intensity, 0.004, 1.0)
        check_number("phase_shift", phase_shift, 0.0, 1.0)
        self._dimmer.set_alternate(checked, intensity, phase_shift)
        self._supplies.follow_options()

    def select_bank(self, bank: int) -> None:
        """0 for the main bank, 1 for the alternate."""
        self._guard.require_room()
        self._interlock.require_started()
        self._dimmer.select_bank(bank)

    # Settings

    def tune(self, **options: Any) -> dict[str, Any] | None:
        """Changes dimming stages. With no argument, returns their settings."""
        self._guard.require_room()
        with Loaded("settings"):
            from .settings.changes import options_for, tune

            if not options:
                return {name: getattr(self.board, name) for name in options_for("tune")}
            self._interlock.require_started()
            tune(self._panel, self._dimmer, options)
        return None

    def configure(self, **options: Any) -> None:
        """Changes board options. Those of the clocks and the zone map restart the panel."""
        self._guard.require_room()
        self._interlock.require_started()
        with Loaded("settings"):
            from .settings.changes import configure

            configure(self._interlock, self._panel, self._dimmer, self._supplies, options)
        self._interlock.wait_for_light()

    def gains(self) -> list[float]:
        """The uniformity gain of each level."""
        return [round(gain / ONE, 5) for gain in self._dimmer.gains]

    def set_gains(self, gains: Iterable[float]) -> None:
        """A uniformity gain for each level, 0.0 to 1.0."""
        self._guard.require_room()
        with Loaded("settings"):
            from .settings.changes import set_gains

            set_gains(self.board, self._dimmer, gains)

    def save(self) -> None:
        """Keeps the zone map, gains, brightness, tuning and addresses for the next start."""
        self._guard.require_room()
        with Loaded("settings"):
            from .settings.saved import save

            save(self.board, self.gains(), self._dimmer.brightness.wanted, self._panel.bus.addresses)
        self._remembered.rebase()

    # State

    @property
    def state(self) -> str:
        """As in the native status: "on", "off", "standby" and so on."""
        return self._interlock.state

    @property
    def temperature_c(self) -> float | None:
        """None without a sensor, or with a broken one."""
        return self._status.temperature_c()

    def status(self) -> None:
        """Prints a summary: the state, the light, the supplies and the latest faults."""
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import summary

            summary.show(self._interlock, self._panel, self._dimmer, self._status.report())

    def stats(self) -> dict[str, int]:
        """The counters of frames, the link and the bus."""
        return self._status.counters()

    def faults(self) -> list[Event]:
        """The last 32 events, oldest first."""
        return list(self._log.events)

    def on_fault(self, callback: Callable[[Event], object] | None) -> None:
        """Calls `callback(event)` for each new event, from a timer. None ends that."""
        if callback is not None and not callable(callback):
            raise ValueError(f"{callback!r} cannot be called. Give a function that takes an event, or None.")
        self._log.subscribe(callback)

    def clear_faults(self) -> None:
        """Empties the log, and gives every latched string a new start."""
        self._guard.require_room()
        self._interlock.require_started()
        self._faults.clear()

    def supplies(self) -> list[dict[str, Any]]:
        """What the efficiency optimizers ask of each LED supply."""
        self._guard.require_room()
        self._interlock.require_started()
        return self._supplies.report()

    def recalibrate(self) -> None:
        """Makes the efficiency optimizers search for the lowest supply voltage again."""
        self._guard.require_room()
        self._interlock.require_started()
        self._supplies.recalibrate()

    # Commissioning

    def read(self, name: str, chip: int = 0) -> int:
        """A register or field, by its datasheet name."""
        self._guard.require_room()
        self._interlock.require_started()
        with self._guard:
            return self._panel.reachable(chip)[0].read(name)

    def write(self, name: str, value: int, chip: int | None = None) -> None:
        """To one chip, or to all. It is read back, and lasts until the firmware next sets that field."""
        self._guard.require_room()
        self._interlock.require_started()
        with Loaded("config"):
            from .config.registers import checked_write

            first_bit, bits, value = checked_write(self.board, name, value)
        for each in self._panel.reachable(chip):
            each.set_bits(first_bit, bits, value)
        self._panel.flush()
        self._panel.reachable(chip)  # A chip that failed the read-back is offline now.

    def help(self) -> None:
        """Prints the main calls."""
        with Loaded("commission"):
            from .commission.summary import HELP

            print(HELP)

    def dump(self, chip: int = 0) -> None:
        """Prints a chip's registers, decoded."""
        self._interlock.require_started()
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import dump

            dump.show(self._panel, chip)

    def diff(self) -> None:
        """Prints the registers of any chip that differ from the wanted configuration."""
        self._interlock.require_started()
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import dump

            dump.show_differences(self._panel)

    def pattern(self, name: str, level: int = 6554) -> None:
        """Shows a test pattern: walk, rows, columns, checker, ramp or window."""
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import patterns

            patterns.show(self.board, lambda levels: self.set_levels(levels, filtered=True), name, level)

    def sniff(self, frames: int = 3) -> None:
        """Prints the next raw frames of a TV's SoC."""
        self._interlock.require_started()
        check_number("frames", frames, 1, 1000)
        if not (self._main_board and self._main_board.tv):
            raise ValueError("This board takes no zones over SPI. Give it in_sck, in_mosi and in_cs.")
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import sniff

            sniff.show(self._main_board.tv.receiver, frames)

    def map_zones(self) -> None:
        """Lights each string, asks where it is, and uses the map."""
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import mapping

            mapping.remap(self._interlock, self._panel)
        self._interlock.wait_for_light()

    def save_eeprom(self, confirm: bool = False, lit: bool = False) -> int:
        """Makes the present settings the chips' power-up state. Returns the number of bytes written."""
        self._interlock.require_started()
        self._guard.require_room()
        with Loaded("commission"):
            from .commission import eeprom

            return eeprom.save(self._interlock, self._panel, self._dimmer, confirm, lit)
