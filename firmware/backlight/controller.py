"""Backlight: the one object that a user holds. It builds the firmware's parts and offers the calls."""

from array import array

from micropython import const, stack_use

from .arguments import check_number, one_for_each_level, one_zone
from .board import require
from .board.callbacks import Guard, forget_past_callbacks, in_callback
from .board.pins import Pins
from .board.watchdog import Watchdog
from .dimming.dimmer import Dimmer
from .dimming.kernels import ONE, TARGET
from .dimming.pipeline import FILTERED, RAW
from .faults import FaultHandler
from .frame import FrameLoop
from .health import Health
from .lifecycle import STOP, STOPPED, WAITING, PowerSequencer
from .link.pictures import Pictures
from .link.requests import Requests
from .link.server import Link
from .loader import Loaded
from .log import Log, Stats
from .memory import Memory
from .panel import Panel, make_bus
from .status import Status
from .supervisor import Supervisor
from .supplies import Supplies
from .sync.lock import ClockLock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

    from .config import Board
    from .log import Event

_CALL_STACK_BYTES = const(3600)  # The most that one of these calls needs


class Backlight:
    """docs/repl.md describes each call."""

    def __init__(self, board: Board) -> None:
        """Moves no pin: start() does."""
        self._watchdog = Watchdog()
        self._build(board)

    def _build(self, board: Board) -> None:
        """Each part is given those that it uses, which all come before it."""
        log, stats = Log(), Stats()
        pins = Pins(board.mcu, board.pins, board.driven_clocks)
        panel = Panel(board, make_bus(board), Guard(pins, board.mcu.stack_bytes), log)
        dimmer = Dimmer(panel, pins)
        supplies = Supplies(panel, dimmer)
        faults = FaultHandler(panel, pins, dimmer, supplies, log)
        health = Health(panel, supplies, stats, log)
        thermal = None
        if board.ntc is not None or board.temperature:
            from .thermal import Thermal

            thermal = Thermal(panel, dimmer.brightness, log)
        pictures = Pictures(board, dimmer.pipeline, stats)
        main_board = None
        if board.bl_on is not None or board.bl_pwm is not None or board.in_cs is not None:
            from .main_board import MainBoard

            main_board = MainBoard(panel, dimmer.brightness, pictures)
        frames = FrameLoop(panel, pins, dimmer, faults, health, supplies, main_board, stats)
        if board.sync == "video":
            from .sync.video import VideoLock

            lock: ClockLock = VideoLock(panel, pins, frames, log, dimmer)
        else:
            lock = ClockLock(panel, pins, frames, log)
        memory = Memory(dimmer, pictures, self._watchdog, log)
        sequencer = PowerSequencer(
            panel, pins, dimmer, supplies, faults, frames, lock, thermal, main_board, memory, log
        )
        status = Status(sequencer, panel, dimmer, supplies, faults.outage, thermal, pictures, stats, log)
        requests = Requests(sequencer, dimmer.brightness, faults, status)
        link = Link(board, panel.guard, sequencer, pictures, requests, memory)
        self._supervisor = Supervisor(
            sequencer, panel, dimmer, faults, health, lock, thermal, main_board, link, memory, self._watchdog,
            stats, log,
        )  # fmt: skip
        self._log, self._panel, self._dimmer, self._supplies = log, panel, dimmer, supplies
        self._faults, self._sequencer, self._status, self._link = faults, sequencer, status, link
        self._main_board, self._memory = main_board, memory

    def _take_board(self, board: Board) -> None:
        """Begins afresh with another board file. Only the watchdog and an open data port carry over."""
        self.stop()
        self._supervisor.stop()
        had_data_port = self._link.close_data_port()
        # A small heap has no room for the old parts beside the new ones. On MicroPython, `del` frees none.
        for name in self.__dict__:
            if name != "_watchdog":
                setattr(self, name, None)
        forget_past_callbacks()
        self._build(board)
        if had_data_port:
            self._link.open_data_port()
        self.stop()

    if not TYPE_CHECKING:  # Otherwise mypy would accept any assignment.

        def __setattr__(self, name: str, value: object) -> None:
            if name[0] == "_":
                return object.__setattr__(self, name, value)
            with Loaded("commission"), Loaded("config"):
                from .commission.manual import explain_assignment

                raise AttributeError(explain_assignment(Backlight, name, value))

    def _need_stack(self) -> None:
        if stack_use() > self._panel.guard.deepest(_CALL_STACK_BYTES):
            raise RuntimeError(
                "Too little stack is left, so this was not done. Call it at most 12 calls deep."
            )

    def _commission(self) -> Loaded:
        self._need_stack()
        return Loaded("commission")

    @property
    def board(self) -> Board:
        """The options in use, to read. tune() and configure() change them."""
        return self._panel.board

    # Power

    def start(self) -> None:
        """Configures the chips in the dark, and then lights them. On any error, EN stays low."""
        self._start(False)

    def _start(self, keep_trying: bool) -> None:
        self._need_stack()
        require(self.board.mcu)
        self._supervisor.start()
        self._sequencer.wants_on = True
        self._sequencer.start(keep_trying)
        self._sequencer.wait_for_light()

    def stop(self) -> None:
        """EN low, and the pins and the bus are free. on() starts again."""
        self._sequencer.handle(STOP)
        self._watchdog.stand_down()
        if self._main_board:
            self._main_board.close()
        if self._link.has_data_port() or self._watchdog.needs_feeding():
            self._supervisor.start()
        else:
            self._supervisor.stop()

    def on(self) -> None:
        """Lights the panel with the levels and brightness that it had, also after an error or stop()."""
        if self._sequencer.put_off_switch(True):
            return
        if self._sequencer.state == STOPPED:
            return self._start(False)
        self._need_stack()
        self._sequencer.switch(True)
        if self._sequencer.state == WAITING and not in_callback():
            self._sequencer.retry()
        self._sequencer.wait_for_light()

    def off(self) -> None:
        """EN low. The levels and the brightness are kept."""
        if not self._sequencer.put_off_switch(False):
            self._sequencer.switch(False)

    def sleep(self) -> None:
        """The chips' sleep mode: dark, with EN high and the registers kept."""
        self._need_stack()
        self._sequencer.sleep(True)

    def wake(self) -> None:
        """Ends sleep()."""
        self._need_stack()
        self._sequencer.sleep(False)
        self._sequencer.wait_for_light()

    def serve(self, protocol: str | None = None) -> None:
        """Shows frames from a host until Ctrl-C: of any protocol, or only "native", "adalight" or "tpm2"."""
        self._need_stack()
        try:
            self._link.serve(protocol)
        finally:
            self._watchdog.stand_down()  # At once, because a deploy's soft reset may follow

    async def serve_async(self, protocol: str | None = None) -> None:
        """The same as an asyncio task, until it is cancelled."""
        try:
            await self._link.serve_async(protocol)
        finally:
            self._watchdog.stand_down()

    # Light

    def set_levels(self, levels: Iterable[int], filtered: bool = False) -> None:
        """Linear light, 0 to 65535, row by row. `filtered` skips strength, floor, spread and smoothing."""
        self._sequencer.require_started()
        checked = array("H", one_for_each_level(self.board, "levels", levels, 65535))
        self._link.pictures.hold(checked, FILTERED if filtered else RAW)

    def fill(self, level: int) -> None:
        """The same level, 0 to 65535, in every zone."""
        self._sequencer.require_started()
        check_number("level", level, 0, 65535)
        self._link.pictures.hold(array("H", [level] * len(self._dimmer.gains)), RAW)

    def set_zone(self, column: int, row: int, level: int | Iterable[int]) -> None:
        """One zone's target. On an RGB board, `level` is (red, green, blue)."""
        self._sequencer.require_started()
        first, zone = one_zone(self.board, column, row, level)
        with self._panel.guard:
            levels = self._dimmer.pipeline.column(TARGET)
            levels[first : first + len(zone)] = array("H", zone)
            self._link.pictures.hold(levels, RAW)

    def levels(self) -> list[int]:
        """The targets, as set_levels() takes them."""
        return list(self._dimmer.pipeline.column(TARGET))

    @property
    def brightness(self) -> float:
        """The master brightness, 0.0 to 1.0."""
        self._memory.keep_if_steady()  # For a program that follows a knob, and does not serve
        return self._dimmer.brightness.wanted

    @brightness.setter
    def brightness(self, brightness: float) -> None:
        self.fade(brightness, 0)

    def fade(self, brightness: float, ms: int = 1000) -> None:
        """Moves the brightness evenly to the eye. Returns at once; the frames do the fading."""
        self._dimmer.brightness.fade(brightness, ms)
        if not self._link.serving:  # Otherwise serving keeps it, once it has come to rest.
            self._memory.keep_first_change()

    def set_alternate(self, levels: Iterable[int], intensity: float = 1.0, phase_shift: float = 0.0) -> None:
        """Fills the chips' second bank. The shift is a share of the PWM period."""
        checked = array("H", one_for_each_level(self.board, "levels", levels, 65535))
        self._require_bank("set_alternate()")
        check_number("intensity", intensity, 0.004, 1.0)
        check_number("phase_shift", phase_shift, 0.0, 1.0)
        self._dimmer.set_alternate(checked, intensity, phase_shift)
        self._supplies.follow_options()

    def select_bank(self, bank: int) -> None:
        """0 for the main bank, 1 for the alternate."""
        self._require_bank("select_bank()")
        if bank not in range(len(self._dimmer.pipelines)):
            raise ValueError(f"bank={bank!r} is not there. Use 0, or 1 after set_alternate().")
        if self.board.pwm_input == "bank" and self.board.pwm is None:
            raise ValueError("Another device selects the bank, on the PWM pin. Add a pwm pin to do it here.")
        self._dimmer.select_bank(int(bank))

    def _require_bank(self, call: str) -> None:
        self._need_stack()
        self._sequencer.require_started()
        self.board.part.require("alternate bank", call)
        if self.board.sync == "pwm":
            raise ValueError(f'{call}: direct PWM uses no bank. Choose another sync than "pwm".')

    # Settings

    def tune(self, **options: Any) -> dict[str, Any] | None:
        """Changes dimming stages. With no argument, returns their settings."""
        with self._commission():
            from .commission import changes

            if not options:
                return {name: getattr(self.board, name) for name in changes.options_for("tune")}
            self._sequencer.require_started()
            changes.tune(self._panel, options, self._dimmer.tune)
        return None

    def configure(self, **options: Any) -> None:
        """Changes board options. Those of the clocks and the zone map restart the panel."""
        self._sequencer.require_started()
        with self._commission():
            from .commission import changes

            changes.configure(self._sequencer, self._panel, options, self._take_in_options)
        self._sequencer.wait_for_light()

    def _take_in_options(self) -> None:
        self._supplies.follow_current()
        self._dimmer.configure()
        self._supplies.follow_options()

    def gains(self) -> list[float]:
        """The uniformity gain of each level."""
        return [round(gain / ONE, 5) for gain in self._dimmer.gains]

    def set_gains(self, gains: Iterable[float]) -> None:
        """A uniformity gain for each level, 0.0 to 1.0."""
        with self._commission():
            from .commission import changes

            changes.set_gains(self.board, self._dimmer, gains)

    def save(self) -> None:
        """Keeps the zone map, gains, brightness, tuning and addresses for the next start."""
        with self._commission():
            from .commission import settings

            settings.save(self.board, self.gains(), self._dimmer.brightness.wanted, self._panel.bus.addresses)
        self._memory.rebase()

    def _take_settings(
        self, gains: array[int] | None, addresses: list[int], events: list[tuple[str, str, str]]
    ) -> None:
        """Before start(): takes what settings.recall() returned."""
        if gains:
            self._dimmer.set_gains(gains)
        self._panel.bus.addresses = self._panel.bus.addresses or addresses
        for event in events:
            self._log.add(*event)
        self._memory.recall()

    # State

    @property
    def state(self) -> str:
        """As in the native status: "on", "off", "standby" and so on."""
        return self._sequencer.describe()

    @property
    def temperature_c(self) -> float | None:
        """None without a sensor, or with a broken one."""
        return self._status.temperature_c()

    def status(self) -> None:
        """Prints a summary: the state, the light, the supplies and the latest faults."""
        with self._commission():
            from .commission import summary

            summary.show(self._sequencer, self._panel, self._dimmer, self._status.report())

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
        self._need_stack()
        self._sequencer.require_started()
        self._faults.clear()

    def supplies(self) -> list[dict[str, Any]]:
        """What the efficiency optimizers ask of each LED supply."""
        self._sequencer.require_started()
        return self._supplies.report()

    def recalibrate(self) -> None:
        """Makes the efficiency optimizers search for the lowest supply voltage again."""
        self._sequencer.require_started()
        self._supplies.recalibrate()

    # Commissioning

    def read(self, name: str, chip: int = 0) -> int:
        """A register or field, by its datasheet name."""
        self._sequencer.require_started()
        with self._panel.guard:
            return self._panel.reachable(chip)[0].read(name)

    def write(self, name: str, value: int, chip: int | None = None) -> None:
        """To one chip, or to all. It is read back, and lasts until the firmware next sets that field."""
        from msl.access import set_checked

        self._need_stack()
        self._sequencer.require_started()
        panel = self._panel

        def change() -> None:
            for each in panel.reachable(chip):
                with panel.guard:
                    set_checked(each, name, value)

        if str(name).startswith("ISTR"):
            self._supplies.make_headroom()
            self._dimmer.change_chips(change)  # The power limit must know.
        else:
            change()
            panel.flush()
        panel.reachable(chip)  # A chip that failed the read-back is offline now.

    def help(self) -> None:
        """Prints the main calls."""
        with self._commission():
            from .commission.manual import HELP

            print(HELP)

    def dump(self, chip: int = 0) -> None:
        """Prints a chip's registers, decoded."""
        self._sequencer.require_started()
        with self._commission():
            from .commission import dump

            dump.show(self._panel, chip)

    def diff(self) -> None:
        """Prints the registers of any chip that differ from the wanted configuration."""
        self._sequencer.require_started()
        with self._commission():
            from .commission import dump

            dump.show_differences(self._panel)

    def pattern(self, name: str, level: int = 6554) -> None:
        """Shows a test pattern: walk, rows, columns, checker, ramp or window."""
        with self._commission():
            from .commission import patterns

            patterns.show(self.board, lambda levels: self.set_levels(levels, filtered=True), name, level)

    def sniff(self, frames: int = 3) -> None:
        """Prints the next raw frames of a TV's SoC."""
        self._sequencer.require_started()
        check_number("frames", frames, 1, 1000)
        if not (self._main_board and self._main_board.tv):
            raise ValueError("This board takes no zones over SPI. Give it in_sck, in_mosi and in_cs.")
        with self._commission():
            from .commission import sniff

            sniff.show(self._main_board.tv.receiver, frames)

    def map_zones(self) -> None:
        """Lights each string, asks where it is, and uses the map."""
        with self._commission():
            from .commission import mapping

            mapping.remap(self._sequencer, self._panel)
        self._sequencer.wait_for_light()

    def save_eeprom(self, confirm: bool = False, lit: bool = False) -> int:
        """Makes the present settings the chips' power-up state. Returns the number of bytes written."""
        self._sequencer.require_started()
        with self._commission():
            from .commission import eeprom

            return eeprom.save(self._sequencer, self._panel, self._dimmer, confirm, lit)
