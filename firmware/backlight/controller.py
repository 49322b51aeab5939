"""Backlight: the one object that a user holds. docs/repl.md describes each call."""

from array import array

from .chips.sender import ONE
from .config import TUNING
from .dimming.master import Master
from .dimming.pipeline import FILTERED, RAW
from .faults.log import Log
from .hardware.heap import Tidy
from .runtime import Runtime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from .config import Board
    from .faults.log import Event


class Backlight:
    def __init__(self, board: "Board") -> None:
        """Moves no pin: start() does."""
        self.board = board
        self._master = Master(board.brightness)
        self._gains = array("H", (ONE for _ in board.wiring))
        self._log = Log()
        self._runtime: Runtime | None = None
        self._started = False
        self._addresses: list[int] = []  # Found on the bus, by this start or an earlier one

    def start(self) -> None:
        """Configures the chips in the dark, and then lights them. On any error, EN stays low."""
        self._start(True)

    def _start(self, on: bool) -> None:
        earlier = self._runtime
        if earlier:
            earlier.refuse_in_callback()
        self.stop()
        self._master.be_cautious(False)
        with Tidy():
            runtime = Runtime(self.board, self._master, self._gains, self._log)
            if earlier:
                from . import restart

                restart.carry_over(earlier, runtime, self._gains)
            else:
                runtime.pipeline.load(self._levels([self.board.start_level] * len(self._gains)), FILTERED)
        self._runtime, bus = runtime, runtime.drivers.bus
        try:
            remembered = bool(self._addresses and not bus.addresses)
            bus.addresses = bus.addresses or self._addresses
            try:
                runtime.start(on)
            except OSError:
                if not remembered:
                    raise
                bus.addresses = []  # The chips may have moved: look again.
                runtime.start(on)
            self._addresses, self._started = bus.addresses, True
        finally:
            if not self._started:
                runtime.stop()
        runtime.wait_for_light()

    def stop(self) -> None:
        """EN low, and no timer or interrupt left. on() starts again."""
        self._started = False
        if self._runtime:
            self._runtime.stop()

    def on(self) -> None:
        if self._started:
            self._running().switch(True)
        else:
            self.start()

    def off(self) -> None:
        if self._runtime:
            self._runtime.switch(False)

    def sleep(self) -> None:
        """The chips' sleep mode: dark, with EN high and the registers kept."""
        self._running().sleep(True)

    def wake(self) -> None:
        self._running().sleep(False)

    def set_levels(self, levels: "Iterable[int]", filtered: bool = False) -> None:
        """Linear light, 0 to 65535, row by row. `filtered` skips strength, floor, spread and smoothing."""
        self._running().pipeline.load(self._levels(levels), FILTERED if filtered else RAW)

    def fill(self, level: int) -> None:
        self.set_levels([level] * len(self._gains))

    @property
    def brightness(self) -> float:
        return self._master.brightness

    @brightness.setter
    def brightness(self, brightness: float) -> None:
        self._master.fade(brightness, 0)

    def fade(self, brightness: float, ms: int = 1000) -> None:
        """Returns at once; the frames do the fading."""
        self._master.fade(brightness, ms)

    def tune(self, **changes: "Any") -> "dict[str, Any] | None":
        """Changes dimming stages. With no argument, returns their settings."""
        if not changes:
            return {name: getattr(self.board, name) for name in TUNING}
        from . import features

        features.tune(self._running(), changes)
        return None

    def configure(self, **changes: "Any") -> None:
        """Changes board options. Those of the clocks and the zone map restart the panel."""
        from . import features

        runtime = self._running()
        if not features.configure(runtime, changes):
            from . import restart

            restart.with_changes(runtime, changes, self.stop, self._start)

    def gains(self) -> "list[float]":
        return [round(gain / ONE, 5) for gain in self._gains]

    def set_gains(self, gains: "Iterable[float]") -> None:
        """A uniformity gain for each level, 0.0 to 1.0."""
        for level, gain in enumerate(self._checked("gains", gains, (int, float), 1)):
            self._gains[level] = round(gain * ONE)
        if self._started:
            with self._running():
                self._running().retune()

    def set_alternate(
        self, levels: "Iterable[int]", intensity: float = 1.0, phase_shift: float = 0.0
    ) -> None:
        """Fills the chips' second bank."""
        from . import features

        features.set_alternate(self._running(), self._gains, self._levels(levels), intensity, phase_shift)

    def select_bank(self, bank: int) -> None:
        """0 for the main bank, 1 for the alternate."""
        from . import features

        features.select_bank(self._running(), bank)

    def serve(self, protocol: "str | None" = None) -> None:
        """Shows frames from a host until Ctrl-C."""
        from .link.server import Server

        runtime = self._running()
        protocol = self.board.protocol if protocol is None else protocol
        server = Server(self.board, runtime.pipeline, runtime.stats, protocol, self._describe)
        try:
            runtime.port = server.open()
            server.serve_until(lambda: runtime.failure or not self._started or self._runtime is not runtime)
        except Exception as error:
            runtime.fail(error)
        finally:
            runtime.end_serving()

    def _describe(self, info: bool) -> "dict[str, Any]":
        from . import report

        return (report.info if info else report.status)(self._running())

    def status(self) -> None:
        from . import report

        if self._runtime:
            report.show(self._runtime)
        else:
            print(f"{self.board.name}: not started.")

    def stats(self) -> "dict[str, int]":
        from . import report

        return report.stats(self._runtime or self._running())

    def faults(self) -> "list[Event]":
        return list(self._log.events)

    def on_fault(self, callback: "Callable[[Event], object] | None") -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"{callback!r} cannot be called. Give a function that takes an event, or None.")
        self._log.callback = callback

    def clear_faults(self) -> None:
        """Empties the log, and gives every latched string a new start."""
        runtime = self._running()
        with runtime:
            runtime.policy.clear()
            runtime.drivers.flush()
            self._log.events.clear()

    def supplies(self) -> "list[dict[str, Any]]":
        from .chips import supplies

        return supplies.read(self._running().drivers, self._running())

    def recalibrate(self) -> None:
        """Makes the efficiency optimizers search for the lowest supply voltage again."""
        for chip in self._running().drivers.chips:
            chip.wants_calibration = True

    def read(self, name: str, chip: int = 0) -> int:
        """A register or field, by its datasheet name."""
        from . import features

        return features.read(self._running(), name, chip)

    def write(self, name: str, value: int, chip: "int | None" = None) -> None:
        """To one chip, or to all. It is read back, and lasts until the firmware next sets that field."""
        from . import features

        features.write(self._running(), name, value, chip)

    def save_eeprom(self, confirm: bool = False, lit: bool = False) -> int:
        """Makes the present settings the chips' power-up state. Returns the number of bytes written."""
        from . import features

        return features.save_eeprom(self._running(), confirm, lit)

    def save(self) -> None:
        """Keeps the zone map, gains, brightness, tuning and addresses for the next start."""
        from . import settings

        settings.save(self.board, self.gains(), self.brightness, self._addresses)

    def load_settings(self) -> None:
        """Before start(): takes what save() kept. A file that does not fit is reported and left alone."""
        from . import settings

        try:
            changes, gains, self._addresses = settings.load(self.board)
        except ValueError as error:
            print(f"Warning: {error} It is kept, and not used.")
            self._log.add("settings not used", "file kept", str(error))
            return
        if changes:
            self.board.change(changes)
            self.brightness = self.board.brightness
        if gains:
            self.set_gains(gains)

    def help(self) -> None:
        from .commission import HELP

        print(HELP)

    def dump(self, chip: int = 0) -> None:
        from .commission import dump

        dump.show(self._running(), chip)

    def diff(self) -> None:
        from .commission import dump

        dump.show_differences(self._running())

    def pattern(self, name: str, level: int = 6554) -> None:
        from .commission import patterns

        patterns.show(self, name, level)

    def map_zones(self) -> None:
        from .commission import mapping

        was_started, was_on = self._started, bool(self._runtime and self._runtime.wanted)
        self.stop()
        zone_map = mapping.guide(self.board)
        if zone_map:
            self.board.change({"zone_map": zone_map})
        if was_started:
            self._start(was_on)

    def _running(self) -> Runtime:
        if not (self._started and self._runtime):
            raise ValueError("The backlight is stopped. Call bl.on() first.")
        return self._runtime

    def _levels(self, levels: "Iterable[int]") -> "array[int]":
        return array("H", self._checked("levels", levels, (int,), 65535))

    def _checked(self, what: str, values: "Any", types: "tuple[type, ...]", highest: int) -> "list[Any]":
        count = len(self._gains)
        try:
            values = [value for _, value in zip(range(count + 1), values)]  # noqa: B905
        except TypeError:
            raise ValueError(f"{what} is {values!r}. Give a sequence of {count} numbers.") from None
        if len(values) != count:
            found = len(values) if len(values) < count else "more"
            raise ValueError(f"{self.board.name} takes {count} {what}, row by row, but got {found}.")
        for index, value in enumerate(values):
            if type(value) not in types or not 0 <= value <= highest:
                kind = "a number" if float in types else "an int"
                raise ValueError(f"{what}[{index}] is {value!r}. Use {kind} from 0 to {highest}.")
        return values  # type: ignore[no-any-return]
