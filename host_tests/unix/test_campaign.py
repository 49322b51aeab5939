"""Random sequences of faults and REPL calls. Sequence n has seed n; see docs/developing.md."""

import math
import os
import random
import sys

from panel import FULL, PARTS, PanelCase, small
from simulator.models.readings import READINGS

import asyncio  # isort: skip
import machine  # isort: skip
from backlight.loader import Loaded  # isort: skip

FIRST = int(os.getenv("CAMPAIGN_FIRST", "0"))
SEQUENCES = int(os.getenv("CAMPAIGN_SEQUENCES", "100"))
# A short run adds these rare cases: a stuck bus holds up the ticks, and bl_pwm's meter spoils VSYNC's period.
RARE = () if os.getenv("CAMPAIGN_SEQUENCES") else (855, 8764, 8158)
STEPS = 10
LOOK_MS = 17
RESTORE_MS = 1000  # After a reset, a lost bit, a torn write or a bus that was down
CLOCK_MS = 100
CHANGED_CLOCK_MS = 150
SILENT_MS = 1300  # A second, and the time to notice
BL_PWM_MS = 50  # For a new duty of the dimming signal to be measured
MAKE_UP = 0.25  # The default, in docs/dimming.md
RETURN_MS = 64_000 + 12_000  # The longest back-off, and then the time to undo a halving or a derating
TICKS_WRAP_MS = 1 << 30  # ticks_us wraps at the same moment.
SYNC_SOURCES = {
    "mcu": {},
    "video": dict(sync="video", video_lines=1125),
    "internal": dict(sync="internal", phi=None, gsc=None),
    "pwm": dict(sync="pwm", pwm=13, phi=None, gsc=None, pwm_hz=240),
}


def random_board(part):
    """Its options, and the names under which it is counted."""
    port, twelve_bit = random.choice(("rp2", "esp32")), part != "MSL3162"
    sync = random.choice(("mcu", "mcu", "video", "internal", "pwm" if twelve_bit else "mcu"))
    chips, rgb = random.choice((1, 2, 2, 2, 3, 5)), sync != "pwm" and not random.randint(0, 3)
    strings = 8 if part == "MSL3085" else 16
    changes = dict(SYNC_SOURCES[sync], chips=chips, rows=chips, rgb=rgb)
    wired = strings if chips < 3 else 6  # Long rows on many chips would only cost time.
    changes.update(columns=wired // 3 if rgb else wired, strings_per_chip=wired)
    if twelve_bit and random.randint(0, 1):
        changes.update(video_lines=None)
    if rgb:
        changes.update(white_point=(1, 0.8, 0.6), supply_map=([1, 2, 1] * 6)[:strings])
    if twelve_bit and sync != "pwm" and not random.randint(0, 5):
        changes.update(pwm_input="bank", pwm=13)
    changes.update(limit_ma=random.choice((None, 60, 200)), fall_ms=random.choice((0, 50)))
    if not random.randint(0, 2):
        changes.update(bl_on=6, bl_pwm=7) if port == "rp2" else changes.update(bl_on=35, bl_pwm=36)
    if port == "rp2" and not random.randint(0, 3):
        changes.update(in_cs=1, in_sck=2, in_mosi=3, in_format={"header": [0xAA], "width": 16})
    changes.update(assume={"boot_ms": 10})  # Each wait for a silent chip would only cost time.
    kinds = [f"sync {sync}"] + ["a main board"] * ("bl_on" in changes) + ["an SoC"] * ("in_cs" in changes)
    kinds += ["RGB"] * rgb + ["more than two chips"] * (chips > 2)
    return small(part, port, frame_hz=60, ntc=26 if port == "rp2" else 34, **changes), kinds


class Factor:
    """The brightness or the dimming duty. An earlier value may last until a change has had its time."""

    def __init__(self):
        self.value, self.earlier, self.until_ms = 1, 1, 0

    def change(self, value, now_ms, takes_ms):
        self.earlier, self.until_ms = self.highest(now_ms), now_ms + takes_ms + 2 * LOOK_MS
        self.value = value

    def highest(self, now_ms):
        return max(self.value, self.earlier) if now_ms <= self.until_ms else self.value


class Bank:
    """The levels asked of one bank, and the most that each may show by the stages of docs/dimming.md."""

    def __init__(self, options, count, fall_ms):
        self.colours = 3 if options["rgb"] else 1
        self.row = options["columns"] * self.colours
        self.decay = math.exp(-LOOK_MS / fall_ms) if fall_ms else 0
        self.levels = self.smoothed = self.highest = [0] * count

    def neighbours(self, level):
        beside = [level - self.colours, level + self.colours]
        beside = [other for other in beside if other // self.row == level // self.row]
        return [
            other for other in beside + [level - self.row, level + self.row] if 0 <= other < len(self.levels)
        ]

    def follow(self, out, frames_ran):
        """Takes one look's step. A request may wait for a frame, so the step before still counts."""
        wanted, before = list(self.levels), self.smoothed
        for level in out:
            for other in self.neighbours(level):
                wanted[other] = min(wanted[other] + MAKE_UP * self.levels[level], FULL)
        decay = self.decay if frames_ran or not self.decay else 1
        self.smoothed = [now + max(before[level] - now, 0) * decay for level, now in enumerate(wanted)]
        self.highest = list(map(max, before, self.smoothed))


class Sequence:
    def __init__(self, case, seed, counts):
        random.seed(seed)
        self.counts = counts
        options, kinds = random_board(PARTS[seed % len(PARTS)])
        self.options, self.direct = options, options.get("sync") == "pwm"
        self.readings = readings = [name for name in READINGS if random.randint(0, 1)]
        for kind in kinds + readings:
            self.count(f"boards with {kind}")
        wrap_ms = TICKS_WRAP_MS - random.randint(0, 3000)
        self.rig, self.bl = case.wire(
            options,
            eeprom_seed=random.choice((None, seed)),
            start_us=random.choice((0, wrap_ms * 1000)),
            readings=readings,
        )
        self.inject = self.rig.inject
        self.bl.start()
        self.began_ms = self.rig.now_ms
        self.main, self.alternate = (
            Bank(options, case.count, options["fall_ms"]),
            Bank(options, case.count, 0),
        )
        self.bank, self.shorted, self.opened = self.main, set(), set()
        self.heap_was_full, self.silent_since_ms = False, None
        self.brightness, self.on, self.asleep, self.was_lit = Factor(), True, False, False
        self.history = []
        self.dimming, self.bl_on_fell_ms = Factor(), None
        self.rounding = 2 / 256 if options["part"] == "MSL3162" else 1 / 2000
        self.current_ma = 20
        self.excused_until = [0] * options["chips"]
        self.upset_ms = [0] * options["chips"]
        self.reset_until = [0] * options["chips"]  # A chip may light by itself until then.
        self.set_levels()

    def any_chip(self):
        return random.randrange(len(self.rig.chips))

    # Faults

    def string_fault(self):
        shorts, channel = random.randint(0, 1), random.randrange(len(self.rig.panel.wiring))
        (self.inject.short_string if shorts else self.inject.open_string)(*self.rig.panel.wiring[channel])
        (self.shorted if shorts else self.opened).add(channel)

    def open_optimizer(self):
        self.inject.open_optimizer(self.any_chip(), 1)

    def chip_overheats(self):
        self.inject.overheat(self.any_chip())

    def heat(self):
        if random.randint(0, 3):
            self.inject.temperature(random.randint(50, 100))
        else:
            self.inject.break_ntc(random.choice(("open", "short")))

    def silence(self):
        self.inject.silence(self.any_chip())

    def bus_error(self):
        self.inject.bus_error(random.choice((0, 1, random.randint(0, 70))), random.choice((1, 1, 3, 20)))
        self.set_levels()

    def stuck_sda(self):
        if "sda" not in self.options:
            return self.bus_error()
        self.inject.stuck_sda(random.choice((1, 9, 40, 1_000_000)))

    def reset(self):
        chip = self.any_chip()
        self.inject.brown_out(chip)
        self.excuse(chip, RESTORE_MS)
        self.reset_until[chip] = self.rig.now_ms + RESTORE_MS

    def lost_bit(self):
        chip = self.any_chip()
        self.inject.flip_bit(chip, random.randint(0, 0xBF), random.randint(0, 7))
        self.excuse(chip, RESTORE_MS)
        self.reset_until[chip] = self.rig.now_ms + RESTORE_MS

    def lost_clock(self):
        clock = random.choice(("phi", "gsc"))
        if "sync" not in self.options and random.randint(0, 1):
            self.inject.cut(clock)  # The MCU goes on seeing its own PHI.
        else:
            getattr(self.inject, "stop_" + clock)()
        self.excuse_all(RESTORE_MS if "fltb" in self.rig.panel.cut else CLOCK_MS)

    def loose_bus_wire(self):
        self.inject.cut(random.choice(("sda", "scl") if "sda" in self.options else ("miso", "csb")))

    def loose_fltb(self):
        self.inject.cut("fltb")

    def shared_counter(self):
        """A program makes PWM on a pin whose counter is PHI's or GSC's."""
        if self.options["port"] != "rp2" or "sync" in self.options:
            return self.taken_timer()
        pin, hz = random.choice(((25, 200), (25, 1000), (27, 50_000)))
        machine.PWM(machine.Pin(pin), freq=hz, duty_u16=20000)
        self.excuse_all(CHANGED_CLOCK_MS)

    def taken_timer(self):
        """With EN low, only on() or serve() takes it back."""
        panel = self.rig.panel
        if (
            self.options["port"] == "esp32"
            and self.bl.state == "on"
            and self.is_healthy()
            and not panel.stopped
        ):
            self.count("timers taken")
            machine.Timer(random.randint(0, 1)).init(period=500, callback=lambda _: None)
            self.brightness.until_ms += 600
            self.dimming.until_ms += 600
            self.rig.run(600)

    def full_heap(self):
        self.heap_was_full = True
        self.note_bus()
        self.rig.lock_heap()
        self.rig.run(100)
        self.rig.unlock_heap()

    def supply_dip(self):
        was_on = self.rig.panel.led_supply
        self.lost_supply()
        self.rig.run(10)
        self.inject.led_supply(was_on)

    def lost_supply(self):
        self.inject.led_supply(False)
        self.opened.update(range(len(self.rig.panel.wiring)))  # Each string now looks open.

    def heal(self):
        self.note_bus()
        self.inject.led_supply(True)
        self.inject.heal()
        self.inject.temperature(25)

    # The main board

    def switch_bl_on(self):
        if "bl_on" not in self.options:
            return self.set_zone()
        high = self.bl_on_fell_ms is not None
        for bounce in range(2 * random.randint(0, 3), -1, -1):
            self.inject.bl_on(high ^ bounce & 1)
            self.rig.run(random.random())
        self.bl_on_fell_ms = None if high else self.rig.now_ms

    def change_bl_pwm(self):
        if "bl_pwm" not in self.options:
            return self.set_zone()
        self.dimming.change(random.choice((0, 1, 0.25, 0.5)), self.rig.now_ms, BL_PWM_MS)
        self.inject.bl_pwm(self.dimming.value, random.choice((100, 180, 500)))

    def tv_frame(self):
        if "in_cs" not in self.options:
            return self.set_zone()
        levels, damage = self.picture(), random.choice((0, 0, 1, 2))
        frame = b"\xaa" + b"".join(level.to_bytes(2, "big") for level in levels)
        self.inject.tv_frame(frame[:-1] if damage == 1 else frame, stray_bits=damage // 2)
        self.rig.run(1)
        self.main.levels = self.main.levels if damage else levels

    # The user

    def call(self, function, *arguments, **keywords):
        """One call in five is cut short by a Ctrl-C, and typed again. Returns false if the bus failed it."""
        waiting, running = not random.randint(0, 4), True

        def press():
            self.rig.cpu.interrupt_pending = waiting

        def watch_bus():
            if running:  # A call may wait for the light, while the bus goes on failing.
                self.note_bus()
                self.rig.at(LOOK_MS, watch_bus)

        self.rig.at(random.choice((0.01, 1, 50)) * random.random(), press)
        watch_bus()
        try:
            try:
                function(*arguments, **keywords)
            except KeyboardInterrupt:
                self.count("Ctrl-C in a call")
                function(*arguments, **keywords)
        except OSError:
            self.assertTrue(max(self.excused_until) > self.rig.now_ms - 500, "OSError on a healthy bus")
            return False
        finally:
            waiting = running = self.rig.cpu.interrupt_pending = False
        return True

    def picture(self):
        darkest = random.choice((0, 0, 3000))  # The optimizers calibrate only if no zone is dark.
        return [random.choice((darkest, FULL, random.randint(darkest, FULL))) for _ in self.main.levels]

    def set_levels(self):
        self.main.levels = self.picture()
        self.call(self.bl.set_levels, self.main.levels)

    def set_zone(self):
        board, colours = self.bl.board, self.bl.board.colours
        zone, levels = random.randrange(board.columns * board.rows), self.picture()[:colours]
        self.main.levels[zone * colours : (zone + 1) * colours] = levels
        self.call(
            self.bl.set_zone, zone % board.columns, zone // board.columns, levels if board.rgb else levels[0]
        )
        self.assertTrue(self.bl.levels() == self.main.levels, "levels() differs")

    def button(self):
        """A handler switches the panel off and on again, in the midst of a call."""
        if self.on and self.is_healthy():
            self.rig.at(random.random() / 10, lambda: self.rig.cpu.schedule(lambda _: self.bl.off(), None))
            self.bl.recalibrate()
            self.rig.run(1)
            self.assertTrue(self.bl.state == "off" and not self.rig.panel.en, "a handler's off() was lost")
            self.call(self.bl.on)

    def serve_as_a_task(self):
        async def briefly():
            task = asyncio.create_task(self.bl.serve_async())
            await asyncio.sleep_ms(10)
            task.cancel()
            await asyncio.sleep_ms(0)

        asyncio.run(briefly())

    def lend_bus(self):
        with self.bl.bus as bus:
            if "sck" in self.options:
                bus.init(baudrate=1_000_000, polarity=1, phase=0)
                bus.write(bytes(300))

    def raw_write(self):
        name = random.choice(
            ("PWM2", "GINT", "STR2EN", "SLEEP", "ISTR2" if "iled_kohm" in self.options else "ISTR")
        )
        try:
            self.bl.write(name, 1)
        except ValueError:
            return
        self.assertTrue(False, f"{name} was written")

    def change_bank(self):
        if self.direct or self.options["part"] == "MSL3162":
            return self.set_levels()
        self.count("changes of bank")
        self.alternate.levels = self.picture()
        self.bank = self.alternate if self.bank is self.main else self.main
        self.call(self.bl.set_alternate, self.alternate.levels)
        self.call(self.bl.select_bank, int(self.bank is self.alternate))

    def fade(self):
        brightness, ms = random.choice((0, 1, random.random(), random.random())), random.choice((0, 300))
        self.call(self.bl.fade, brightness, ms)
        self.brightness.change(brightness, self.rig.now_ms, ms)

    def switch(self):
        self.on = not self.on
        self.call(self.bl.on if self.on else self.bl.off)

    def sleep_or_wake(self):
        self.asleep = not self.asleep
        self.call(self.bl.sleep if self.asleep else self.bl.wake)

    def set_current(self):
        self.current_ma = random.choice((10, 20, 40))
        self.call(self.bl.configure, current_ma=self.current_ma)

    def restart(self):
        self.note_bus()
        try:
            self.bl.configure(pwm_hz=random.choice((60, 120)))
        except OSError:
            self.assertTrue(not self.is_healthy(), "OSError on a healthy bus")

    def other_call(self):
        bl = self.bl
        if self.rig.pin(self.options["en"]):
            self.call(random.choice((bl.status, bl.clear_faults, bl.recalibrate, lambda: bl.read("SLEEP"))))

    # What must hold

    def count(self, what):
        self.counts[what] = self.counts.get(what, 0) + 1

    def assertTrue(self, condition, text):
        if not condition:
            events = [(event.kind, event.action, event.chip) for event in self.bl.faults()]
            raise AssertionError(
                f"{text} at {self.rig.now_ms - self.began_ms:.0f} ms\n{self.history}\n{events}"
            )

    def excuse(self, chip, ms):
        self.excused_until[chip] = max(self.excused_until[chip], self.rig.now_ms + ms)
        self.upset_ms[chip] = self.rig.now_ms

    def excuse_all(self, ms):
        for chip in range(len(self.rig.chips)):
            self.excuse(chip, ms)

    def is_healthy(self):
        return max(self.excused_until) < self.rig.now_ms

    def note_bus(self):
        """The time allowed runs from when a chip can be reached again."""
        panel = self.rig.panel
        loose = bool(panel.cut & {"sda", "scl", "miso", "csb"})
        if not (loose or any(chip.silent for chip in panel.chips)):
            self.silent_since_ms = None
        elif self.silent_since_ms is None:
            self.silent_since_ms = self.rig.now_ms
        for chip in panel.chips:
            if loose or chip.silent or panel.bus.failing() or panel.i2c.sda_held_for:
                self.excuse(chip.index, RESTORE_MS + LOOK_MS)
            # The other chips count the clocks that this one makes, rightly or not.
            master = any(chip.outputs) or (chip.index, self.options.get("sync")) == (0, "internal")
            if master and self.excused_until[chip.index] > self.rig.now_ms:
                self.excused_until = [max(self.excused_until)] * len(panel.chips)
                self.upset_ms = [max(self.upset_ms)] * len(panel.chips)

    def duties(self, levels, factor):
        white = self.options.get("white_point", (1,))
        duties = [level / FULL * factor * white[at % len(white)] for at, level in enumerate(levels)]
        return [sum(duties) / len(duties)] * len(duties) if self.direct else duties

    def asked(self, zones):
        """The highest duty that the requests allow each level now. The firmware has no say in it."""
        now_ms = self.rig.now_ms
        excused = [now_ms <= self.excused_until[chip] for chip, _ in self.rig.panel.wiring]
        # The smoothing waits while the panel is dark. An excused chip may be lit even then.
        lit = any(duty and not excused[at] for at, duty in enumerate(zones))
        # A shorted string is made up for while it is dark, or while its chip may have missed that write. One
        # that was open is, until it has been seen lit. The end of the sequence shows that this ends.
        out = {at for at in self.shorted if not zones[at] or excused[at]} | self.opened
        for bank in self.main, self.alternate:
            bank.follow(out, lit and self.was_lit)
        self.was_lit = lit
        return self.duties(self.bank.highest, self.brightness.highest(now_ms) * self.dimming.highest(now_ms))

    def look(self):
        rig = self.rig
        self.assertTrue(not rig.violations and not rig.callback_errors, (rig.violations, rig.callback_errors))
        self.assertTrue(self.bl.state != "failed" or self.heap_was_full, "an error in the firmware")
        self.assertTrue(not rig.watchdog_bites, "the watchdog bit")
        self.assertTrue(rig.peak_current_ma() <= self.options["led_max_ma"] * 1.001, "past led_max_ma")
        zones = rig.zones()
        asked = self.asked(zones)
        self.assertTrue(self.on or not any(zones), "lit while off")
        if self.silent_since_ms is not None and rig.now_ms > self.silent_since_ms + SILENT_MS:
            self.assertTrue(not any(zones), "lit while a chip is silent")
        if self.bl_on_fell_ms is not None and rig.now_ms > self.bl_on_fell_ms + 2 * LOOK_MS:
            for chip in rig.chips:
                excused = rig.now_ms <= self.reset_until[chip.index]
                self.assertTrue(excused or not any(chip.duties), "lit while BL_ON is low")
        total_ma = 0
        for level, (chip, string) in enumerate(rig.panel.wiring):
            if zones[level]:
                current_ma = rig.chips[chip].current_ma(string)
                too_bright = zones[level] > asked[level] + self.rounding
                if rig.now_ms > self.excused_until[chip]:
                    self.assertTrue(not too_bright, f"level {level}: {zones[level]} > {asked[level]}")
                    self.assertTrue(current_ma <= self.current_ma, f"level {level} has {current_ma} mA")
                    total_ma += zones[level] * current_ma
                elif too_bright or current_ma > self.current_ma:
                    ms = round(rig.now_ms - self.upset_ms[chip])
                    self.counts["longest ms too bright"] = max(
                        self.counts.get("longest ms too bright", 0), ms
                    )
        self.assertTrue(total_ma <= (self.options.get("limit_ma") or total_ma), f"{total_ma} mA in all")
        self.count("looks")

    def wait(self, ms):
        for _ in range(ms // LOOK_MS + 1):
            self.note_bus()
            self.rig.run(LOOK_MS)
            self.note_bus()
            self.look()

    def shows_what_was_asked(self):
        wanted = self.duties(self.bank.levels, self.brightness.value * self.dimming.value)
        chip, string = self.rig.panel.wiring[0]
        current_ma = self.rig.chips[chip].current_ma(string)
        room = self.options.get("limit_ma", 1e9) / max(sum(wanted) * current_ma, 1e-9)
        # The limit keeps a count a zone in reserve, which is a large share of a low limit with 8-bit PWM.
        reserve = max(len(wanted) * self.rounding * current_ma / self.options.get("limit_ma", 1e9), 0.02)
        scale, within = min(room, 1), self.rounding + (reserve if room < 1.03 + reserve else 0)
        if "live_counter" in self.readings and self.options.get("sync") == "video":
            within = max(within, 0.005)  # The lines are estimated from samples.
        within += 0.003 * (self.dimming.value < 1)  # The duty meter's jitter
        return self.current_ma - 1.6 < current_ma <= self.current_ma and all(
            abs(duty - wanted[level] * scale) <= within for level, duty in enumerate(self.rig.zones())
        )

    def lights_all_but(self, dark):
        wanted, zones = (
            self.duties(self.bank.levels, self.brightness.value * self.dimming.value),
            self.rig.zones(),
        )
        return all(zones[at] or at in dark or wanted[at] < 0.1 for at in range(len(zones)))

    def run(self):
        for _ in range(STEPS):
            step = random.choice(FAULTS if random.randint(0, 1) else CALLS)
            self.history.append((round(self.rig.now_ms - self.began_ms), step))
            self.count("faults injected" if step in FAULTS else "heals" if step == "heal" else "calls")
            self.count(f"step {step}")
            getattr(self, step)()
            self.note_bus()
            self.rig.run(random.random() * LOOK_MS)
            self.wait(11_000 if not random.randint(0, 499) else random.choice((0, 0, 30, 100, 300, 1100)))
        self.heal()
        self.history.append((round(self.rig.now_ms - self.began_ms), "end"))
        self.call(self.bl.wake)
        if self.bl_on_fell_ms is not None:
            self.switch_bl_on()
        if not self.on:
            self.switch()
        deadline_ms = self.rig.now_ms + RETURN_MS
        latched = [event for event in self.bl.faults() if event.action == "latched off"]
        if latched or self.heap_was_full and self.shorted:  # Only these may need a person.
            self.count("latched strings cleared")
            dark = {self.rig.panel.wiring.index((event.chip, event.string)) for event in latched}
            self.assertTrue(dark <= self.shorted, "a string latched with no short")
            dark = self.shorted if self.heap_was_full else dark  # A full heap has no room for the event.
            while not self.lights_all_but(dark):
                self.assertTrue(self.rig.now_ms < deadline_ms, "more than a short is dark")
                self.wait(100)
            self.call(self.bl.clear_faults)
        while not self.shows_what_was_asked():
            self.assertTrue(self.rig.now_ms < deadline_ms, f"the light did not return: {self.rig.zones()}")
            self.wait(100)
        if self.began_ms < TICKS_WRAP_MS < self.rig.now_ms:
            self.count("tick wraps")


FAULTS = "string_fault open_optimizer chip_overheats heat reset lost_bit lost_clock".split()
FAULTS += "silence bus_error bus_error stuck_sda lost_supply supply_dip".split()
FAULTS += "loose_bus_wire loose_fltb shared_counter taken_timer full_heap".split()
CALLS = "set_levels set_levels fade switch sleep_or_wake set_current restart other_call lend_bus".split()
CALLS += "raw_write change_bank heal heal heal heal switch_bl_on change_bl_pwm tv_frame button".split()
CALLS += ["serve_as_a_task"]


class Campaign(PanelCase):
    def test_random_sequences(self):
        counts, failures = {}, []
        # Collecting this large heap and compiling the same modules again would double the time.
        Loaded.__enter__ = Loaded.__exit__ = lambda *_: None
        for seed in tuple(range(FIRST, FIRST + SEQUENCES)) + RARE:
            try:
                Sequence(self, seed, counts).run()
                self.tearDown()
            except Exception as error:
                failures.append(
                    f"CAMPAIGN_FIRST={seed}: {error!r}, {self.rig.panel.readings}, {self.bl.board.options}"
                )
                self.rig = None
        sys.stdout.write(f"\n{SEQUENCES + len(RARE)} sequences, {len(failures)} failed\n")
        for name in sorted(counts):
            sys.stdout.write(f"  {name}: {counts[name]}\n")
        self.assertFalse(failures, "\n".join(failures))
