"""The chips' efficiency optimizers, which steer the LED supplies.

An optimizer lowers its supply until a string stops regulating. A dark string never tells it to stop. So it
may calibrate only while its supply has settled and all its strings are lit. A set of supplies is a bit mask,
with FBO1 as bit 0.
"""

import time
from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from msl.chip import Chip
    from viper import ptr8

    from .dimming.dimmer import Dimmer
    from .dimming.output import Output
    from .panel import Panel

# In calls of step(), which come 20 to 40 ms apart
_LEAST_ROUND = const(5)  # The chips take turns. Strings must be lit for a whole round, of at least this long.
_SETTLE = const(14)  # While a supply rises
_BACK_OFF = const(50)  # After the load has gone, so that a flickering picture does not fill the bus

_RISE_MS = const(200)  # Assumed to be enough for a supply to reach its maximum
_LEAST_PULSE_US = const(8)  # Twice the longest time that a chip takes to see that a string lacks voltage
_NEVER = const(1 << 14)  # Above any count
_STATES = ("offline", "open", "waiting", "calibrating", "regulating")  # A chain has the first of its chips'.


@micropython.viper
def _note_dark(counts: ptr8, first: int, size: int, least: int, feeds: ptr8, dark: ptr8, chips: int) -> int:
    """Adds to `dark` each supply that feeds a string whose count is below `least`. Returns all of those."""
    found = 0
    for chip in range(chips):
        at, supplies = (chip * size << 7) + first, 0  # An image has 128 bytes for each byte of a count.
        for string in range(16):
            count = counts[at]
            if size == 2:
                count |= counts[at + 1] << 8
            if count < least:
                supplies |= feeds[chip << 4 | string]
            at += size
        dark[chip] |= supplies
        found |= supplies
    return found


@micropython.viper
def _strings_from(counts: ptr8, at: int, size: int, least: int) -> int:
    """The strings of one chip whose count is `least` or more."""
    found = 0
    for string in range(16):
        if counts[at] | (counts[at + 1] << 8 if size == 2 else 0) >= least:
            found |= 1 << string
        at += size
    return found


@micropython.viper
def _first_unloaded(dark: ptr8, dark_chains: int, busy: ptr8, chips: int) -> int:
    """Adds the dark chains to every chip. Returns a chip whose optimizer is busy with no load, or -1."""
    found = -1
    for chip in range(chips):
        dark[chip] |= dark_chains
        if dark[chip] & busy[chip]:
            found = chip
    return found


class Optimizers:
    """The state of one chip's optimizers. They share one enable."""

    def __init__(self) -> None:
        self.in_use = 0  # Those that the board gives strings to
        self.running = 0  # Those that steer a supply. The others get no strings, so they cannot calibrate.
        self.masked = 0  # Those whose output was found open
        self.starting = False  # They are enabled as soon as the chip has seen them disabled.
        self.calibrating = self.recalibrates = False


class Supplies:
    """Its methods change the chips' images, which the read-back then writes. step() does not allocate."""

    def __init__(self, panel: Panel, dimmer: Dimmer) -> None:
        self._panel = panel
        self._dimmer = dimmer
        self._board = panel.board
        count = len(panel.chips)
        self._optimizers = [Optimizers() for _ in range(count)]
        self._feeds = bytearray(16 * count)  # For each live string, the bit of its supply
        self._members = array("H", bytes(8 * count))  # For each chip, the strings of no supply and of each
        self._current_ma = panel.board.current_ma  # What the supplies are trimmed for
        self._dark = bytearray(count)  # For each chip, the supplies with a dark string since its last turn
        self._busy = bytearray(count)  # For each chip, the optimizers that calibrate, or may begin to
        self._chained = sum({1 << supply - 1 for supply in panel.board.chained})
        self._least_shares = [_NEVER, _NEVER]  # For each bank, the duty that gives the least pulse
        self._starting: list[Chip] = []
        self._turn = self._hold = 0
        self.due = False  # A frame is to call step().

    def reset(self) -> None:
        """Takes in the zone map and the supply map."""
        board = self._board
        self._current_ma = board.current_ma
        for chip in self._panel.chips:
            optimizers = self._optimizers[chip.number]
            optimizers.in_use = optimizers.masked = 0
            self._members[4 * chip.number : 4 * chip.number + 4] = array("H", bytes(8))
            for string in board.part.strings:
                if self._panel.strings.used[chip.number] >> string & 1:
                    supply = board.supply_of(chip.number, string)
                    optimizers.in_use |= 1 << supply >> 1
                    self._members[4 * chip.number + supply] |= 1 << string
            chip.watch_optimizers(optimizers.in_use)
            self._assign_strings(chip, optimizers.in_use)

    def follow_options(self) -> None:
        """Call it when the clock plan, the gate or an intensity has changed."""
        board = self._board
        least = _LEAST_PULSE_US / 1e6 * (board.pwm_hz if board.sync == "pwm" else self._panel.plan.pwm_hz)
        if board.pwm_input == "gate" and 1e6 * board.gate / board.gate_hz < _LEAST_PULSE_US:
            least = 2  # No duty is enough.
        for bank, pipeline in enumerate(self._dimmer.pipelines):
            self._least_shares[bank] = int(_NEVER * min(least / pipeline.output.chip_intensity(), 2))

    def follow_current(self) -> None:
        """Call it before the chips get the board's current_ma."""
        if self._current_ma != self._board.current_ma:
            self.make_headroom()
            self._current_ma = self._board.current_ma

    def make_headroom(self) -> None:
        """Call it before a current changes. An LED needs more voltage at a higher current."""
        were_trimmed = any(optimizers.running for optimizers in self._optimizers)
        with self._panel.guard:
            self.stop()
        self._panel.flush()
        if were_trimmed:
            time.sleep_ms(_RISE_MS)
        self._hold = _SETTLE

    def raise_supply(self, chip: Chip) -> None:
        """For a second, so that a string that reads open cannot merely lack voltage."""
        self._hold = _BACK_OFF
        self.stop_chip(chip)

    def tick(self) -> None:
        self.due = True

    def lit_strings(self, number: int) -> int:
        """Those of a chip whose pulse is long enough for the chip to test them."""
        strings = self._panel.allowed[number] if self._panel.online[number] else 0
        for bank in range(len(self._dimmer.pipelines)):
            if self._dimmer.may_show(bank):
                strings &= self._pulsed(self._dimmer.pipelines[bank].output, self._least_shares[bank], number)
        return strings

    def _pulsed(self, output: Output, least_share: int, number: int) -> int:
        least, size = self._least_count(output, least_share), self._panel.chips[0].COUNT_BYTES
        strings: int = _strings_from(output.images, output.slot(number << 4), size, least)
        return strings

    def _assign_strings(self, chip: Chip, supplies: int) -> None:
        for string in chip.part.strings:
            self._assign(chip, string, supplies)

    def _assign(self, chip: Chip, string: int, supplies: int) -> None:
        """A string that is unused or has failed has no say in its supply."""
        live = self._panel.strings.live(chip.number) >> string & 1
        supply = self._board.supply_of(chip.number, string) if live else 0
        self._feeds[chip.number << 4 | string] = bit = 1 << supply >> 1
        chip.set_supply(string, supply if bit & supplies else 0)

    def string_changed(self, chip: Chip, string: int) -> None:
        """It has failed or healed, so the supply was trimmed for other strings than it now has."""
        self._assign(chip, string, self._optimizers[chip.number].in_use)
        self.stop_chip(chip)

    def stop(self) -> None:
        """The supplies go to their maximum. They calibrate again once they have settled under load."""
        self._hold = _SETTLE
        for chip in self._panel.chips:
            self.stop_chip(chip)

    def stop_chip(self, chip: Chip) -> None:
        optimizers = self._optimizers[chip.number]
        chip.set(chip.OPTIMIZER_ENABLE, 0)
        self._allow_recalibration(chip, 0)
        optimizers.starting = optimizers.calibrating = False
        optimizers.running = self._busy[chip.number] = 0

    def _allow_recalibration(self, chip: Chip, supplies: int) -> None:
        holder = "FBOCTRL1" if "ACALEN" in chip.registers.fields else "FBOCTRL2"
        for name in self._board.registers:
            if name == holder or name.startswith("ACALEN"):
                return  # The board file decides.
        self._optimizers[chip.number].recalibrates = chip.set_recalibration(supplies)

    def recalibrate(self) -> None:
        for chip in self._panel.chips:
            with self._panel.guard:
                self.stop_chip(chip)
                if self._panel.lit:
                    self._take_turn(chip)

    def step(self) -> None:
        """One small piece of work, while the strings are lit. `due` stays set if more is urgent."""
        unloaded = self._find_unloaded()
        if unloaded >= 0:
            self._pause(self._panel.chips[unloaded])
            return
        if self._starting and not self._starting[0].stale:
            self._enable(self._starting.pop(0))
            return
        self.due = False
        if self._hold:
            self._hold -= 1
        self._turn = (self._turn + 1) % max(len(self._dark), _LEAST_ROUND)
        if self._turn < len(self._dark):
            self._take_turn(self._panel.chips[self._turn])

    def _find_unloaded(self) -> int:
        dimmer = self._dimmer
        dark = self._look_at(0) if dimmer.may_show(0) else 0
        if len(dimmer.pipelines) > 1 and dimmer.may_show(1):
            dark |= self._look_at(1)
        return _first_unloaded(self._dark, dark & self._chained, self._busy, len(self._dark))

    def _least_count(self, output: Output, least_share: int) -> int:
        least = output.period * least_share // _NEVER + 1
        shared = output.shared_count()
        if shared >= 0:
            return 0 if shared >= least else _NEVER
        return least

    def _look_at(self, bank: int) -> int:
        output, least_share = self._dimmer.pipelines[bank].output, self._least_shares[bank]
        # Where the frames dim by the current, only full light may calibrate.
        if self._board.sync == "pwm" and self._board.pwm is None:
            least_share = _NEVER * 63 // 64
        least = self._least_count(output, least_share)
        size = self._panel.chips[0].COUNT_BYTES
        return _note_dark(
            output.images, output.first_slot, size, least, self._feeds, self._dark, len(self._dark)
        )

    def _pause(self, chip: Chip) -> None:
        """The load has gone. A finished calibration is kept, and one that is under way is given up."""
        optimizers = self._optimizers[chip.number]
        self._hold = _BACK_OFF
        if optimizers.starting or self._still_calibrates(chip):
            self.stop_chip(chip)
        else:
            self._allow_recalibration(chip, 0)
            self._busy[chip.number] = 0

    def _take_turn(self, chip: Chip) -> None:
        optimizers = self._optimizers[chip.number]
        loaded = optimizers.in_use & ~self._dark[chip.number]
        self._dark[chip.number] = 0
        if loaded != optimizers.running:
            loaded = self._fed(chip.number, loaded)
        calibrates = optimizers.starting or self._still_calibrates(chip)
        # A new start takes all of a chip's optimizers with it, so those that run must have their load too.
        if loaded and not (self._hold or self._panel.half_configured or optimizers.running & ~loaded):
            if loaded != optimizers.running:
                self._start(chip, loaded)
                calibrates = True
            elif not (calibrates or optimizers.recalibrates):
                self._allow_recalibration(chip, loaded)
        self._busy[chip.number] = optimizers.running if calibrates or optimizers.recalibrates else 0

    def _fed(self, number: int, supplies: int) -> int:
        """Those of the supplies that have a live string: on this chip, or anywhere on their chain.

        A stopped optimizer holds its whole chain at the maximum, so a chip with none of its own must run too.
        """
        fed = 0
        for supply in range(1, 4):
            bit = supplies & 1 << supply - 1
            other = 0 if self._chained & bit else number
            end = len(self._dark) if self._chained & bit else number + 1
            while bit & ~fed and other < end:
                if self._members[4 * other + supply] & self._panel.strings.live(other):
                    fed |= bit
                other += 1
        return fed

    def _start(self, chip: Chip, supplies: int) -> None:
        self.stop_chip(chip)
        optimizers = self._optimizers[chip.number]
        optimizers.running, optimizers.starting = supplies, True
        if chip not in self._starting:
            self._starting.append(chip)

    def _enable(self, chip: Chip) -> None:
        optimizers = self._optimizers[chip.number]
        if optimizers.starting:
            if optimizers.in_use & optimizers.in_use - 1:  # It has more than one supply.
                self._assign_strings(chip, optimizers.running)
            chip.set(chip.OPTIMIZER_ENABLE, 1)
            optimizers.starting, optimizers.calibrating = False, True

    def _still_calibrates(self, chip: Chip) -> bool:
        optimizers = self._optimizers[chip.number]
        try:
            if optimizers.calibrating and not chip.stale and self._panel.online[chip.number]:
                optimizers.calibrating = chip.is_calibrating()
        except OSError:
            pass  # The read-back decides whether the chip is lost.
        return optimizers.calibrating

    def mask_open(self, chip: Chip) -> None:
        """An optimizer whose FBO pin is not wired would hold FLTB low."""
        optimizers = self._optimizers[chip.number]
        found = chip.read_open_optimizers() & ~optimizers.masked
        optimizers.masked |= found
        chip.watch_optimizers(optimizers.in_use & ~optimizers.masked)
        if found:
            names = ", ".join(f"FBO{bit + 1}" for bit in range(3) if found >> bit & 1)
            self._panel.log.add(
                "optimizer open", "masked", f"{names} is not connected to a supply", chip.number
            )

    def unmask(self) -> None:
        for chip in self._panel.chips:
            optimizers = self._optimizers[chip.number]
            optimizers.masked = 0
            chip.watch_optimizers(optimizers.in_use)

    def report(self) -> list[dict[str, Any]]:
        """As bl.supplies() gives it: one entry for each chain, and one for each other optimizer in use."""
        entries = []
        for supply in range(1, self._board.part.supplies + 1):
            users = [
                chip for chip in self._panel.chips if self._optimizers[chip.number].in_use >> supply - 1 & 1
            ]
            if supply not in self._board.chained:
                entries += [self._entry(supply, [chip], chip.number) for chip in users]
            elif users:
                entries.append(self._entry(supply, users, None))
        return entries

    def _entry(self, supply: int, chain: list[Chip], number: int | None) -> dict[str, Any]:
        """The chip that asks for most voltage decides. Each link of a chain passes on 98% of a current."""
        readings = [self._read(chip, supply) for chip in chain]
        state = min([state for state, _ in readings], key=_STATES.index)
        microamps, dac = min(
            (0 if state == "open" else dac * chain[0].DAC_STEP_UA * 0.98**link, dac)
            for link, (state, dac) in enumerate(readings)
        )
        volts = None
        if supply in self._board.dividers and state != "offline":
            top, bottom, feedback_v = self._board.dividers[supply]
            volts = round(feedback_v * (top + bottom) / bottom - microamps * top / 1e6, 2)
        return {"chip": number, "supply": supply, "dac": dac, "volts": volts, "state": state}

    def _read(self, chip: Chip, supply: int) -> tuple[str, int]:
        optimizers, bit = self._optimizers[chip.number], 1 << supply - 1
        with self._panel.guard:
            try:
                if not self._panel.online[chip.number]:
                    return "offline", 0
                if (optimizers.masked | chip.read_open_optimizers()) & bit:
                    return "open", chip.read_dac(supply)
                if not optimizers.running & bit:
                    return "waiting", 0
                calibrates = optimizers.starting or self._still_calibrates(chip)
                return "calibrating" if calibrates else "regulating", chip.read_dac(supply)
            except OSError:
                return "offline", 0
