"""The user's own program beside the firmware: asyncio, interrupt handlers, and asking for the state."""

import os
import sys

from boot_case import BootCase
from panel import BOARDS, FULL, PARTS, each, shipped, small
from sender import ADALIGHT, CTRL_C, GREETING, NATIVE, ZONES, LinkCase, light, native

import asyncio  # isort: skip
import backlight  # isort: skip
import machine  # isort: skip
from backlight import preload  # isort: skip
from backlight.config import Board  # isort: skip

RAMP = [3 + 10 * zone for zone in range(ZONES)]


class Tasks(LinkCase):
    def setUp(self):
        asyncio.new_event_loop()

    @each(("USB", "UART", "ESP32 console"))
    def test_a_task_serves_beside_others_until_it_is_cancelled(self, link):
        self.connect(link, watchdog_ms=500)
        rig, bl, turns = self.rig, self.bl, []

        async def main():
            task = asyncio.create_task(bl.serve_async())
            self.link.send(ADALIGHT.frame(RAMP), 50)
            self.link.send(native("S"), 400)
            for _ in range(100):
                await asyncio.sleep_ms(10)
                turns.append(rig.now_ms)
            self.assertTrue(rig.mcu.watchdog is not None)
            bl.configure(current_ma=10, pwm_hz=960)
            task.cancel()
            with self.assertRaises(asyncio.CancelledError):
                await task

        asyncio.run(main())
        self.assertTrue(max(turns[at + 1] - turns[at] for at in range(99)) < 25)
        self.assertEqual((self.replies()[0]["state"], rig.console.interrupt_char), ("on", 3))
        rig.run(2000)
        self.assertLight(light(RAMP))
        self.assertEqual(rig.watchdog_bites, 0)

    def test_a_task_that_raises_leaves_the_light_and_a_later_serve_takes_over(self):
        self.connect(watchdog_ms=500)

        async def main():
            asyncio.create_task(self.bl.serve_async())
            self.link.send(NATIVE.frame(RAMP), 20)
            await asyncio.sleep_ms(100)
            raise KeyError

        with self.assertRaises(KeyError):
            asyncio.run(main())
        self.rig.run(1100)
        self.assertLight(light(RAMP))
        self.assertEqual(self.rig.watchdog_bites, 0)
        self.serve(None, NATIVE.frame(RAMP[::-1]))
        asyncio.run(self.pause())  # The abandoned task runs again, and must only end.
        self.assertLight(light(RAMP[::-1]))

    async def pause(self):
        await asyncio.sleep_ms(20)

    def test_ctrl_c_ends_the_program_and_a_bad_protocol_is_refused(self):
        self.connect()
        self.assertRefused("adalight", asyncio.run, self.bl.serve_async("dmx"))
        self.rig.console.send(CTRL_C, 400)
        with self.assertRaises(KeyboardInterrupt):
            asyncio.run(self.bl.serve_async())
        self.assertEqual((self.bl.state, self.rig.console.interrupt_char), ("on", 3))


class Calls(LinkCase):
    def test_a_program_reads_the_state_and_sets_one_zone(self):
        rig, bl = self.start(small("MSL3085", ntc=26), 1000)
        self.inject.temperature(41)
        bl.set_zone(2, 1, FULL)
        rig.run(300)
        self.assertEqual((bl.state, bl.levels()), ("on", [1000] * 10 + [FULL] + [1000] * 5))
        self.assertLight([level / FULL for level in bl.levels()])
        self.assertAlmostEqual(bl.temperature_c, 41, delta=0.5)
        for words, arguments in (("column=8", (8, 0, 0)), ("row=-1", (0, -1, 0)), ("level=0.5", (0, 0, 0.5))):
            self.assertRefused(words, bl.set_zone, *arguments)
        self.assertEqual(bl.levels()[0], 1000)

    def test_an_rgb_zone_takes_three_levels(self):
        rig, bl = self.start(shipped("esp32_msl3162_rgb", white_point=None))
        bl.set_zone(1, 0, (FULL, 0, FULL // 2))
        self.assertRefused("(red, green, blue)", bl.set_zone, 0, 0, FULL)
        self.assertRefused("level=65536", bl.set_zone, 0, 0, (1, 1, 65536))
        rig.run(1500)
        self.assertLight([0, 0, 0, 1, 0, 0.5] + [0] * 39)
        self.assertIsNone(bl.temperature_c)

    @each([(part, hard) for part in PARTS for hard in (False, True)])
    def test_a_button_switches_it_even_in_the_midst_of_a_transfer(self, case):
        rig, bl = self.start(small(case[0]), FULL)
        button = machine.Pin(22, machine.Pin.IN, machine.Pin.PULL_UP)
        for step in range(5):
            for level, call in ((0, bl.off), (1, bl.on)):
                button.irq(lambda _, call=call: call(), hard=case[1])
                rig.at(0.01 + step / 200, lambda level=level: self.inject.pin(22, level))
                if not level:
                    bl.recalibrate()
                rig.run(100 if level else 5)
                self.assertLight(level)
        self.assertEqual(self.events(), [])

    @each((0.01, 0.05, 5, 30))
    def test_a_button_that_switches_it_off_during_a_restart_is_obeyed(self, ms):
        rig, bl = self.start(small("MSL2166"), FULL)
        rig.at(ms, lambda: rig.cpu.schedule(lambda _: bl.off(), None))
        bl.configure(pwm_hz=960)
        rig.run(300)
        self.assertEqual((bl.state, rig.panel.en), ("off", False))

    def test_ctrl_c_needs_only_250_ms_after_padded_adalight_frames(self):
        self.connect()
        self.link.send(ADALIGHT.frame(RAMP) + bytes(3), 20)
        self.link.send(CTRL_C, 290)
        self.link.send(CTRL_C, 2000)
        began = self.rig.now_ms
        self.bl.serve()
        self.assertTrue(self.rig.now_ms - began < 400)

    def test_its_own_greeting_that_a_host_echoes_is_no_bad_frame(self):
        self.connect()
        self.serve(None, GREETING, 200, GREETING.replace(b"\n", b"\r\n"), 200, ADALIGHT.frame(RAMP))
        self.assertCounted(bad_frames=0, received=1)

    def test_a_pause_at_the_prompt_does_not_cancel_the_idle_time(self):
        self.connect(idle="dark", idle_ms=1000)
        self.serve(None, NATIVE.frame(RAMP))
        self.rig.run(2000)
        self.assertLight(light(RAMP))
        self.serve(None, 600)
        self.assertLight(0)

    def test_a_file_keeps_the_data_port_off(self):
        open("no_data_port", "w").close()
        self.connect("data port")
        os.remove("no_data_port")
        self.assertEqual(self.link.enumerations, 0)


class Esp32(BootCase):
    def loaded(self):
        return {name for name in sys.modules if name.split(".")[0] in ("backlight", "msl")}

    def has_native_code(self, name):
        path = BOARDS + "../firmware/" + name.replace(".", "/")
        with open(path + ("/__init__.py" if hasattr(sys.modules[name], "__path__") else ".py")) as file:
            return "@micropython." in file.read()

    def test_all_native_code_is_loaded_before_the_board_file_is_read(self):
        self.power_on(small("MSL3162", "esp32"), "import sys\nraise ValueError(' '.join(sys.modules))\n")
        self.assertIsNone(backlight.start())
        before = self.printed().replace(". Correct", " ").split()
        for options in (small("MSL3162", "esp32", bl_pwm=35), small("MSL2166", "esp32", sync="pwm", pwm=13)):
            self.power_on(options)
            self.bl = backlight.start()
            backlight.selftest()
        native_modules = {name for name in self.loaded() if self.has_native_code(name)}
        self.assertEqual(native_modules - {"backlight.board.usb"}, set(preload.NATIVE_ON_ESP32.split()))
        self.assertTrue(all(name in before for name in preload.NATIVE_ON_ESP32.split()))

    def test_the_first_adalight_frame_is_not_lost_though_it_is_longer_than_the_buffer(self):
        self.power_on(small("MSL2166", "esp32", chips=8, rows=8, frame_hz=60))
        self.bl, rig, modules = backlight.start(), self.rig, []
        codes = [40 + zone for zone in range(128)]
        rig.at(99, lambda: modules.append(self.loaded()))
        rig.console.send(ADALIGHT.frame(codes), 100)
        rig.console.send(CTRL_C, 600)
        self.bl.serve()
        self.assertEqual((rig.console.capacity, rig.console.overflowed, modules), (259, 0, [self.loaded()]))
        self.assertLight(light(codes))

    def test_a_pin_clash_with_no_pin_left_says_so(self):
        options = shipped("esp32c3_msl3085", ntc=7)
        self.assertRefused("No pin that can do its job is left", Board, options)
        self.assertRefused("free pin: [0]", Board, dict(options, phi=6))
