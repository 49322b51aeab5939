"""Backlight: the one object that a user holds. docs/repl.md describes each call."""

from array import array

from .chips.sender import ONE
from .config import TUNING
from .dimming.pipeline import FILTERED, RAW
from .hardware.heap import Borrowed
from .lifecycle import Lifecycle
from .states import STOPPED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from .config import Board
    from .faults.log import Event


class Backlight:
    """The code of the rarer calls is loaded for each call, inside `with Borrowed()`."""

    def __init__(self, board: "Board") -> None:
        """Moves no pin: start() does."""
        self._life = Lifecycle(board)

    def _take_board(self, board: "Board") -> None:
        """Begins a new life with another board file. Only the MCU's watchdog carries over."""
        self._life.run_ticks(False)
        watchdog = self._life.watchdog
        self._life = None  # type: ignore[assignment]  # Its buffers make room for the new ones.
        self._life = Lifecycle(board)
        self._life.watchdog = watchdog

    if not TYPE_CHECKING:  # mypy would take any assignment for good.

        def __setattr__(self, name: str, value: object) -> None:
            if name == "_life":
                return object.__setattr__(self, name, value)
            with Borrowed():
                from . import changes

                changes.refuse_assignment(Backlight, name, value)

    @property
    def board(self) -> "Board":
        """The options in use, to read. tune() and configure() change them."""
        return self._life.board

    def start(self) -> None:
        """Configures the chips in the dark, and then lights them. On any error, EN stays low."""
        self._life.start(True)

    def stop(self) -> None:
        """EN low, and the pins and the bus are free. on() starts again."""
        self._life.stop()

    def on(self) -> None:
        """Lights the panel with the levels and brightness that it had, also after an error or stop()."""
        if self._life.state == STOPPED:
            self._life.start(True)
        else:
            self._life.switch(True)
            self._life.wait_for_light()

    def off(self) -> None:
        """EN low. The levels and the brightness are kept."""
        self._life.switch(False)

    def sleep(self) -> None:
        """The chips' sleep mode: dark, with EN high and the registers kept."""
        self._life.sleep(True)

    def wake(self) -> None:
        """Ends sleep()."""
        self._life.sleep(False)
        self._life.wait_for_light()

    def set_levels(self, levels: "Iterable[int]", filtered: bool = False) -> None:
        """Linear light, 0 to 65535, row by row. `filtered` skips strength, floor, spread and smoothing."""
        from .arguments import one_for_each_level  # It stays loaded, as a program may call this every frame.

        self._life.running()
        checked = array("H", one_for_each_level(self.board, "levels", levels, 65535))
        self._life.pipeline.load(checked, FILTERED if filtered else RAW)

    def fill(self, level: int) -> None:
        """The same level, 0 to 65535, in every zone."""
        self.set_levels([level] * len(self._life.gains))

    @property
    def brightness(self) -> float:
        """The master brightness, 0.0 to 1.0."""
        return self._life.master.brightness

    @brightness.setter
    def brightness(self, brightness: float) -> None:
        self._life.master.fade(brightness, 0)

    def fade(self, brightness: float, ms: int = 1000) -> None:
        """Moves the brightness evenly to the eye. Returns at once; the frames do the fading."""
        self._life.master.fade(brightness, ms)

    def tune(self, **changes: "Any") -> "dict[str, Any] | None":
        """Changes dimming stages. With no argument, returns their settings."""
        if not changes:
            return {name: getattr(self.board, name) for name in TUNING}
        with Borrowed():
            from .changes import tune

            tune(self._life, changes)
        return None

    def configure(self, **changes: "Any") -> None:
        """Changes board options. Those of the clocks and the zone map restart the panel."""
        with Borrowed():
            from .changes import configure

            configure(self._life, changes)

    def gains(self) -> "list[float]":
        """The uniformity gain of each level."""
        return [round(gain / ONE, 5) for gain in self._life.gains]

    def set_gains(self, gains: "Iterable[float]") -> None:
        """A uniformity gain for each level, 0.0 to 1.0."""
        with Borrowed():
            from .changes import set_gains

            set_gains(self._life, gains)

    def set_alternate(
        self, levels: "Iterable[int]", intensity: float = 1.0, phase_shift: float = 0.0
    ) -> None:
        """Fills the chips' second bank. The shift is a share of the PWM period."""
        with Borrowed():
            from . import banks

            banks.set_alternate(self._life, levels, intensity, phase_shift)

    def select_bank(self, bank: int) -> None:
        """0 for the main bank, 1 for the alternate."""
        from . import banks  # It stays loaded, as a program may switch banks often.

        banks.select(self._life, bank)

    def serve(self, protocol: "str | None" = None) -> None:
        """Shows frames from a host until Ctrl-C: of any protocol, or only "native", "adalight" or "tpm2"."""
        if protocol not in (None, "native", "adalight", "tpm2"):
            raise ValueError(f"protocol={protocol!r} is not known. Use one of: native, adalight, tpm2.")
        life = self._life
        life.running()
        try:
            with Borrowed():
                from .link.setup import begin_serving

                server = begin_serving(life, protocol)
                del begin_serving  # Or it would stay in the heap.
            life.serving = True
            server.run()
        except KeyboardInterrupt:
            pass
        except Exception as error:
            life.fail(error)
        finally:
            life.end_serving()
            if life.link:
                life.link.end_serving()

    def status(self) -> None:
        """Prints a summary: the state, the light, the supplies and the latest faults."""
        with Borrowed():
            from . import report

            report.show(self._life)

    def stats(self) -> "dict[str, int]":
        """The counters of frames, the link and the bus."""
        counters = dict(self._life.stats.__dict__)
        counters["uptime_ms"] = self._life.log.uptime.ms()
        return counters

    def faults(self) -> "list[Event]":
        """The last 32 events, oldest first."""
        return list(self._life.log.events)

    def on_fault(self, callback: "Callable[[Event], object] | None") -> None:
        """Calls `callback(event)` for each new event, from a timer. None ends that."""
        if callback is not None and not callable(callback):
            raise ValueError(f"{callback!r} cannot be called. Give a function that takes an event, or None.")
        self._life.log.callback = callback

    def clear_faults(self) -> None:
        """Empties the log, and gives every latched string a new start."""
        machinery = self._life.running()
        with self._life:
            if machinery.monitor.policy:
                machinery.monitor.policy.clear()
            machinery.drivers.flush()
            self._life.log.clear()

    def supplies(self) -> "list[dict[str, Any]]":
        """What the efficiency optimizers ask of each LED supply."""
        from .report import supplies  # It stays loaded, as a program may ask often.

        return supplies(self._life)

    def recalibrate(self) -> None:
        """Makes the efficiency optimizers search for the lowest supply voltage again."""
        self._life.running().calibration.repeat()

    def read(self, name: str, chip: int = 0) -> int:
        """A register or field, by its datasheet name."""
        from .commission import registers  # It stays loaded, as a program may read in a loop.

        return registers.read(self._life, name, chip)

    def write(self, name: str, value: int, chip: "int | None" = None) -> None:
        """To one chip, or to all. It is read back, and lasts until the firmware next sets that field."""
        from .commission import registers

        registers.write(self._life, name, value, chip)

    def save_eeprom(self, confirm: bool = False, lit: bool = False) -> int:
        """Makes the present settings the chips' power-up state. Returns the number of bytes written."""
        with Borrowed():
            from .commission import registers

            return registers.save_eeprom(self._life, confirm, lit)

    def save(self) -> None:
        """Keeps the zone map, gains, brightness, tuning and addresses for the next start."""
        with Borrowed():
            from . import settings

            settings.save(self.board, self.gains, self.brightness, self._life.addresses)

    def load_settings(self) -> None:
        """Before start(): takes what save() kept. A file that does not fit is reported and left alone."""
        with Borrowed():
            from .settings import apply

            apply(self._life)

    def help(self) -> None:
        """Prints the main calls."""
        with Borrowed():
            from .commission.help import HELP

            print(HELP)

    def dump(self, chip: int = 0) -> None:
        """Prints a chip's registers, decoded."""
        with Borrowed():
            from .commission import dump

            dump.show(self._life, chip)

    def diff(self) -> None:
        """Prints the registers of any chip that differ from the wanted configuration."""
        with Borrowed():
            from .commission import dump

            dump.show_differences(self._life)

    def pattern(self, name: str, level: int = 6554) -> None:
        """Shows a test pattern: walk, rows, columns, checker, ramp or window."""
        with Borrowed():
            from .commission import patterns

            patterns.show(self.board, lambda levels: self.set_levels(levels, filtered=True), name, level)

    def map_zones(self) -> None:
        """Lights each string, asks where it is, and uses the map."""
        with Borrowed():
            from .commission import mapping

            mapping.remap(self._life)
