"""The permits of docs/faults.md, judged at the pins and by the light."""

from boot_case import BootCase
from panel import FULL, PARTS, PanelCase, each, shipped, small
from sender import CTRL_C, NATIVE, light, request

import asyncio  # isort: skip
import machine  # isort: skip
import backlight  # isort: skip

EN = 14
ONE_CHIP = dict(chips=1, rows=1, frame_hz=60)
QUICK_BOOT = dict(assume={"boot_ms": 10})  # Simulating each wait for a silent chip is slow.
# In the order of the permits: the state, and how to take the permit away and give it back
PERMITS = (
    ("off", lambda bl, inject: bl.off(), lambda bl, inject: bl.on()),
    ("too hot", lambda bl, inject: inject.temperature(95), lambda bl, inject: inject.temperature(25)),
    ("waiting", lambda bl, inject: inject.silence(0), lambda bl, inject: heal_chip(inject)),
    ("asleep", lambda bl, inject: bl.sleep(), lambda bl, inject: bl.wake()),
    ("standby", lambda bl, inject: inject.bl_on(0), lambda bl, inject: inject.bl_on(1)),
    ("no sync", lambda bl, inject: inject.stop_gsc(), lambda bl, inject: heal_clocks(inject)),
)


def heal_chip(inject):
    inject._panel.chips[0].silent = False


def heal_clocks(inject):
    inject._panel.stopped.clear()
    inject._rewired()


class InterlockCase(BootCase):
    def lit_spans(self, chip=0):
        """Gathers [from, to] in ms for each time that the chip gives light."""
        rig, spans = self.rig, []

        def watch(_):
            lit, was_lit = any(rig.chips[chip].duties), bool(spans) and spans[-1][1] is None
            if lit and not was_lit:
                spans.append([rig.now_ms, None])
            elif was_lit and not lit:
                spans[-1][1] = rig.now_ms

        rig.panel.on_light = watch
        watch(None)
        return spans

    def run_until_lit(self, most_ms):
        began_ms = self.rig.now_ms
        while not all(self.rig.zones()):
            self.assertTrue(self.rig.now_ms - began_ms < most_ms, (self.bl.state, self.events()))
            self.rig.run(20)


class Permits(InterlockCase):
    @each([(first, second) for first in range(6) for second in range(6) if first != second])
    def test_the_state_is_the_first_missing_permit_and_light_needs_all(self, case):
        options = small("MSL3085", ntc=26, bl_on=6, **dict(ONE_CHIP, **QUICK_BOOT))
        rig, bl = self.start(options, FULL)
        first, second = PERMITS[case[0]], PERMITS[case[1]]
        first[1](bl, self.inject)
        rig.run(1300 if first[0] == "waiting" else 300)
        self.assertEqual((bl.state, rig.pin(EN)), (first[0], case[0] > 2))
        rig.peak_duty()
        second[1](bl, self.inject)
        rig.run(300)
        self.assertEqual(bl.state, PERMITS[min(case)][0])
        try:
            first[2](bl, self.inject)
        except OSError:
            self.assertEqual((first[0], second[0]), ("off", "waiting"))
        rig.run(1300)
        self.assertEqual(rig.peak_duty(), 0)
        second[2](bl, self.inject)
        self.run_until_lit(1500)
        self.assertEqual(bl.state, "on")

    @each(("off", "on", "stop", "sleep", "wake"))
    def test_a_ctrl_c_at_any_moment_leaves_no_move_half_made(self, call):
        for us in (1, 3, 5, 9, 15, 30, 100, 400, 1500, 4000):
            rig, bl = self.start(small("MSL3085", **ONE_CHIP), FULL)
            {"on": bl.off, "wake": bl.sleep}.get(call, int)()
            rig.at(us / 1000, lambda: setattr(self.rig.cpu, "interrupt_pending", True))
            with self.assertRaises(KeyboardInterrupt):
                getattr(bl, call)()
                rig.run(10)
            rig.run(300)
            state = {"off": "off", "stop": "off", "sleep": "asleep"}.get(call, "on")
            self.assertEqual((bl.state, rig.pin(EN)), (state, state != "off"))
            self.assertLight(state == "on")

    def test_a_permit_that_goes_while_a_call_looks_at_them_is_not_overruled(self):
        rig, bl = self.start(small("MSL3085", ntc=26, supply_en=20, **ONE_CHIP), FULL)
        bl.sleep()
        rig.run(100)
        interlock = bl._interlock

        def let_ticks_cut_in():
            del interlock._missing_permit
            self.inject.temperature(95)
            rig.run(400)
            return "on"

        interlock._missing_permit = let_ticks_cut_in
        bl.wake()
        self.assertEqual((bl.state, rig.pin(EN), rig.pin(20)), ("too hot", 0, 0))

    def test_frames_that_a_ctrl_c_cut_short_are_sent_again(self):
        rig, bl = self.start(small("MSL2166", chips=1, rows=1, frame_hz=240), FULL)
        pipeline = bl._dimmer.pipeline

        def send_nothing():
            if not pipeline._moving:  # No frame would follow this one.
                del pipeline.output.send
                raise KeyboardInterrupt

        pipeline.output.send = send_nothing
        with self.assertRaises(KeyboardInterrupt):
            bl.set_levels([FULL // 4] * self.count, filtered=True)
            rig.run(20)
        rig.run(60)
        self.assertLight(0.25)
        self.assertEqual(self.events(), [])

    @each(range(0, 40, 2))
    def test_it_starts_again_after_a_ctrl_c_at_any_moment_of_a_stop(self, us):
        rig, bl = self.start(small("MSL2164", "esp32"), FULL)
        rig.at(us / 1000, lambda: rig.console.receive(CTRL_C, empties_ring=False))
        with self.assertRaises(KeyboardInterrupt):
            bl.stop()
            rig.run(1)
        bl.on()
        self.assertLight(1)

    def test_a_restart_raises_no_en_while_the_panel_is_off_or_hot(self):
        for darken in (lambda: self.bl.off(), lambda: self.inject.temperature(95)):
            rig, bl = self.start(small("MSL3085", ntc=26, **ONE_CHIP), FULL)
            darken()
            rig.run(300)
            rig.panel.watchers.append(lambda: self.assertFalse(self.rig.panel.en))
            bl.configure(pwm_hz=960)
            rig.run(100)
            self.assertEqual(rig.pin(EN), 0)

    def test_a_shorted_string_is_not_lit_again_by_a_bouncing_bl_on(self):
        rig, _ = self.start(shipped("pico_monitor"), FULL)
        self.inject.short_string(0, 2)
        lit_ms = 0
        for _ in range(20):
            self.inject.bl_on(1)
            for _ in range(24):
                rig.run(10)
                lit_ms += 10 * (rig.zones()[1] > 0)
            self.inject.bl_on(0)
            rig.run(10)
        self.assertTrue(lit_ms <= 3 * 30, lit_ms)  # Three frames, at the start and at each of two tries


class SilentChips(InterlockCase):
    @each((("MSL3085", "sda"), ("MSL3162", "scl"), ("MSL2166", "miso"), ("MSL2162", "mosi")))
    def test_with_a_loose_wire_bl_on_still_darkens_and_the_light_returns_with_the_wire(self, case):
        for loose_ms in (0, 400):
            rig, bl = self.start(small(case[0], bl_on=6, **QUICK_BOOT), FULL)
            self.inject.cut(case[1])
            rig.run(loose_ms)
            self.inject.bl_on(0)
            rig.run(100)
            self.assertEqual((rig.pin(EN), max(rig.zones()), bl.state), (0, 0, "waiting"))
            self.inject.bl_on(1)
            rig.run(2000)
            self.inject.heal()
            self.run_until_lit(1300)

    @each(PARTS)
    def test_a_chip_that_is_silent_for_a_second_darkens_the_whole_panel(self, part):
        rig, bl = self.start(small(part, **QUICK_BOOT), FULL)
        self.inject.silence(1)
        rig.run(800)
        self.assertLight(1)
        rig.run(500)
        self.assertEqual((rig.pin(EN), bl.state), (0, "waiting"))
        self.assertIn("chip 1", bl.faults()[-1].detail)

    def test_one_that_is_silent_in_standby_drops_en_at_once(self):
        rig, _ = self.start(small("MSL3085", bl_on=6), FULL)
        self.inject.bl_on(0)
        rig.run(200)
        self.assertEqual(rig.pin(EN), 1)
        self.inject.silence(1)
        rig.run(60)
        self.assertEqual(rig.pin(EN), 0)

    def test_the_wait_doubles_after_each_try_that_gave_light_and_a_minute_forgives(self):
        rig, bl = self.start(small("MSL2166", **dict(ONE_CHIP, frame_hz=40, **QUICK_BOOT)), FULL)

        def dark_ms():
            self.inject.silence(0)
            while rig.pin(EN):
                rig.run(20)
            self.inject.heal()
            began_ms = rig.now_ms
            self.run_until_lit(70_000)
            return rig.now_ms - began_ms

        self.assertEqual([dark_ms() // 1000 for _ in range(8)], [1, 2, 4, 8, 16, 32, 64, 64])
        rig.run(60_500)
        self.assertEqual(dark_ms() // 1000, 1)

    @each(("MSL3085", "MSL2162"))
    def test_retries_flash_for_under_a_millisecond_and_only_while_light_is_wanted(self, part):
        video = dict(sync="video", gsc=None, frame_hz=60, pwm_hz=240, ntc=26, bl_on=6)
        for prepare, flashes in (
            (lambda: None, 2),
            (lambda: self.bl.off(), 0),
            (lambda: self.bl.sleep(), 0),
            (lambda: self.inject.bl_on(0), 0),
            (lambda: self.inject.temperature(95), 0),
        ):
            rig, bl = self.wire(small(part, **video))  # With the video's clocks, these chips wake up lit.
            self.inject.silence(1)
            bl.start(keep_trying=True)
            prepare()
            spans = self.lit_spans()
            rig.run(2700)
            self.assertEqual([end - start < 1 for start, end in spans], [True] * flashes)

    def test_a_failed_on_raises_and_the_tries_go_on_without_serving(self):
        for darken in ("off", "stop"):
            rig, bl = self.start(small("MSL3085", **QUICK_BOOT), FULL)
            getattr(bl, darken)()
            self.inject.silence(0)
            self.assertRefused("link check failed", bl.on)
            self.inject.heal()
            self.run_until_lit(1300)

    def test_serving_outlasts_a_failed_on(self):
        rig, bl = self.start(small("MSL3085", **QUICK_BOOT), FULL)

        async def main():
            task = asyncio.create_task(bl.serve_async())
            await asyncio.sleep_ms(100)
            bl.off()
            self.inject.silence(0)
            self.assertRefused("link check failed", bl.on)
            await asyncio.sleep_ms(100)
            self.inject.heal()
            rig.console.send(NATIVE.frame([128] * 16))
            await asyncio.sleep_ms(1300)
            self.assertFalse(task.done())
            task.cancel()
            await asyncio.sleep_ms(0)

        asyncio.run(main())
        self.assertLight(light([128] * 16))


class OtherDevices(InterlockCase):
    def add_memory(self, address, is_powered=lambda: True):
        """A plain memory on the I2C bus. Returns the data bytes that are written to it."""
        bus, written, chosen = self.rig.panel.i2c, [], [False, False]
        start, write_block, read = bus.start, bus.write_block, bus.read

        def its_start(wanted, reading):
            chosen[:] = wanted == address and is_powered(), True
            return (bus.stop() or True) if chosen[0] else start(wanted, reading)

        def its_write(data):
            if not chosen[0]:
                return write_block(data)
            written.extend(data[chosen[1] :])  # The first byte is the register.
            chosen[1] = False
            return len(data)

        bus.start, bus.write_block, bus.read = its_start, its_write, lambda: 0x2D if chosen[0] else read()
        return written

    @each((0x10, 0x50))
    def test_one_is_never_written_and_the_board_starts_beside_it(self, address):
        rig, bl = self.wire(small("MSL3085", start_level=FULL, **dict(ONE_CHIP, **QUICK_BOOT)))
        written = self.add_memory(address)
        self.inject.silence(0)
        bl.start(keep_trying=True)
        rig.run(1500)
        self.assertIn(f"['{hex(address)}'] answer while EN is low", bl.faults()[-1].detail)
        self.inject.heal()
        self.run_until_lit(1300)
        self.assertEqual(written, [])

    def test_nor_is_one_that_gets_its_power_in_the_middle_of_a_search(self):
        rig, bl = self.wire(small("MSL3085", **ONE_CHIP))
        written = self.add_memory(0x50, lambda: self.rig.now_ms > 50)
        self.inject.silence(0)
        self.assertRefused("answer while EN is low", bl.start)
        self.assertEqual(written, [])

    def test_nor_one_whose_address_is_listed_or_was_saved(self):
        for listed in (True, False):
            options = small("MSL3085", addresses=[0x50] if listed else None, **dict(ONE_CHIP, **QUICK_BOOT))
            rig, bl = self.wire(options, addresses=[0x48])
            bl.replace_board(bl.board, (None, [0x50], []))
            written = self.add_memory(0x50)
            bl.start(keep_trying=True)
            self.assertEqual((written, bl.state), ([], "waiting" if listed else "on"))

    @each(("rp2", "esp32"))
    def test_a_display_on_the_spi_bus_is_not_cut_into_and_leaves_the_chips_their_mode(self, port):
        rig, bl = self.start(small("MSL2166", port, frame_hz=480), FULL)
        bl.fade(0.5, 100)
        with bl.bus as spi:
            rig.record = True
            spi.init(baudrate=1_000_000, polarity=1, phase=0)
            for _ in range(10):
                spi.write(bytes(100))
            self.assertEqual(rig.transfers, [])
            with self.assertRaises(RuntimeError):
                bl.read("ISTR")
        rig.run(600)
        self.assertLight(0.5)
        self.assertEqual(self.events(), [])

    def test_the_i2c_bus_gets_its_clock_back(self):
        rig, bl = self.start(small("MSL3085"), FULL)
        with bl.bus:
            machine.I2C(0, sda=machine.Pin(4), scl=machine.Pin(5), freq=100_000)
        rig.record = True
        bl.fill(FULL // 2)
        rig.run(30)
        self.assertLight(0.5)
        self.assertTrue(min(transfer.hz for transfer in rig.transfers) > 900_000)


class Programs(InterlockCase):
    """What a user's program does to the hardware that it shares with the firmware."""

    @each(((25, 1000, "PHI", "GP8, GP9, GP24, GP25"), (27, 500_000, "GSC", "GP10, GP11, GP26, GP27")))
    def test_pwm_on_a_shared_counter_is_too_bright_once_and_briefly(self, case):
        pin, hz, clock, pins = case
        rig, bl = self.start(small("MSL3085", limit_ma=40), FULL // 5)
        spans, began_ms = self.lit_spans(), rig.now_ms
        for _ in range(16):  # It does so again and again.
            machine.PWM(machine.Pin(pin), freq=hz, duty_u16=20000)
            rig.run(300)
        ((_, end_ms),) = spans
        self.assertTrue(end_ms - began_ms < 150)
        (event,) = [event for event in bl.faults() if event.kind == "clock changed"]
        self.assertTrue(clock in event.detail and pins in event.detail, event.detail)
        self.run_until_lit(1500)
        self.assertLight(0.125, within=0.003)

    @each((25, 27))
    def test_a_counter_that_a_program_has_halted_is_started_again(self, pin):
        rig, bl = self.start(small("MSL3085"), FULL)
        machine.PWM(machine.Pin(pin)).deinit()
        rig.run(150)
        self.assertLight(0)
        self.run_until_lit(2500)

    @each((0, 1))
    def test_an_esp32s_timer_is_taken_back(self, number):
        rig, bl = self.start(small("MSL2164", "esp32", ntc=34, sync="internal", phi=None, gsc=None), FULL)
        machine.Timer(number).init(period=500, callback=lambda _: None)
        rig.run(400)
        bl.fill(FULL // 2)
        rig.run(30)
        self.assertLight(0.5)
        self.inject.temperature(110)
        rig.run(300)
        self.assertEqual(bl.state, "too hot")
        self.assertIn(f"Timer({number})", bl.faults()[0].detail)


class Errors(InterlockCase):
    @each(PARTS)
    def test_an_exception_in_a_frame_drops_en_and_serving_and_the_tries_go_on(self, part):
        rig, bl = self.start(small(part), FULL)
        health, seen = bl._faults.health, []
        rig.at(100, lambda: setattr(health, "step", lambda _: [][1]))
        rig.at(120, lambda: seen.append((rig.pin(EN), bl.state, delattr(health, "step"))))
        self.serve(1500)
        self.assertEqual(
            (seen, self.events()), ([(0, "failed", None)], [("firmware error", "EN low, will retry")])
        )
        self.assertIn("IndexError", self.printed())
        self.assertLight(1)

    def test_an_exception_that_ends_serving_switches_the_panel_off(self):
        rig, bl = self.start(small("MSL2166"), FULL)
        rig.at(100, lambda: setattr(bl._dimmer.pipeline, "load", None))
        rig.console.send(NATIVE.frame([0] * 32), after_ms=200)
        bl.serve()
        rig.run(2000)
        self.assertEqual((rig.pin(EN), bl.state), (0, "off"))
        self.assertEqual(self.events(), [("firmware error", "switched off")])

    @each(("bl_on", "open", "short", "supply", "silence", "request"))
    def test_a_full_heap_ends_neither_the_light_nor_serving(self, what):
        rig, bl = self.start(shipped("pico_monitor", **QUICK_BOOT), FULL)
        inject = self.inject
        rig.at(50, rig.lock_heap)
        rig.at(
            60,
            {
                "bl_on": lambda: inject.bl_on(0),
                "open": lambda: inject.open_string(0, 2),
                "short": lambda: inject.short_string(0, 2),
                "supply": lambda: inject.led_supply(False),
                "silence": lambda: inject.silence(0),
                "request": lambda: rig.console.send(request("P", b"\x81") + request("S")),
            }[what],
        )
        rig.at(800, rig.unlock_heap)
        rig.at(900, lambda: (inject.heal(), inject.bl_on(1), inject.led_supply(True)))
        began_ms = rig.now_ms
        self.serve(4000)
        self.assertTrue(rig.now_ms - began_ms >= 4000)
        self.assertLight(1)


class Commissioning(InterlockCase):
    @each(("hot", "broken"))
    def test_it_lights_nothing_when_hot_and_changes_nothing(self, what):
        rig, bl = self.reboot(small("MSL3085", ntc=26, start_level=FULL))
        self.inject.temperature(110) if what == "hot" else self.inject.break_ntc("open")
        rig.run(300)
        rig.peak_duty()
        for call in (backlight.selftest, bl.map_zones):
            self.assertRefused("cutoff_c=85" if what == "hot" else "sensor is broken", call)
        self.assertEqual((rig.peak_duty(), bl.state), (0, "too hot"))
        self.inject.heal()
        self.inject.temperature(25)
        self.run_until_lit(1000)

    def test_heat_during_a_long_question_darkens_the_string_and_the_watchdog_is_fed(self):
        rig, bl = self.reboot(small("MSL3085", ntc=26))
        seen = []
        rig.at(20_000, lambda: (seen.append(max(rig.zones()) > 0), self.inject.temperature(110)))
        rig.at(20_300, lambda: seen.append(rig.pin(EN)))
        rig.console.send(b"\r", 21_000)
        self.assertRefused("Let the panel cool", bl.map_zones)
        self.assertEqual((seen, rig.watchdog_bites, bl.state), ([True, 0], 0, "too hot"))

    def test_an_off_during_an_eeprom_save_is_kept_and_the_watchdog_does_not_bite(self):
        rig, bl = self.start(small("MSL2166", chips=4, rows=4, watchdog_ms=500), FULL)
        rig.at(20, lambda: rig.cpu.schedule(lambda _: bl.off(), None))
        began_ms = rig.now_ms
        bl.save_eeprom(confirm=True)
        self.assertTrue(rig.now_ms - began_ms > 500)
        rig.run(1500)
        self.assertEqual((bl.state, rig.pin(EN), rig.watchdog_bites), ("off", 0, 0))


class UnseenClock(PanelCase):
    """An MSL3162 has no clock counters, and its PHIMIN may miss a lost PHI."""

    SCAN = dict(phase="scan", pwm_hz=120, scan_duty=1)
    BLIND = dict(readings=("minimum_misses_lost_phi",))

    def test_a_scan_does_not_light_without_phi_sense_and_says_so(self):
        rig, bl = self.start(small("MSL3162", **self.SCAN), FULL // 10, **self.BLIND)
        self.assertEqual((bl.state, rig.peak_duty()), ("no sync", 0))
        bl.status()
        self.assertIn("Wire phi_sense", self.printed())

    def test_nor_if_the_scan_is_turned_on_later(self):
        rig, bl = self.start(small("MSL3162", pwm_hz=120), FULL // 10, **self.BLIND)
        bl.configure(phase="scan")
        rig.run(30)
        self.assertLight(0)

    def test_with_phi_sense_it_lights_and_a_cut_wire_is_seen(self):
        rig, bl = self.start(small("MSL3162", phi_sense=7, **self.SCAN), FULL // 2, **self.BLIND)
        self.assertLight(0.5)
        self.inject.cut("phi")
        rig.run(100)
        self.assertLight(0)
        bl.start()
        rig.run(300)
        self.assertLight(0)
        self.inject.heal()
        rig.run(300)
        self.assertLight(0.5)
