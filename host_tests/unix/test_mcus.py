"""The firmware on each MCU as it is: the ESP32s, the RP2040 and the RP2350."""

from panel import FULL, PanelCase, each, small

from backlight.commission import probe  # isort: skip  After panel, which installs the stand-in port

BOOT_PY = __file__.rsplit("/", 3)[0] + "/firmware/boot.py"
S3_PINS = dict(miso=13, csb=10, sck=12, mosi=11, phi=4, gsc=5, en=6, fltb=7)
HOUR_MS = 3_600_000


def board_for(port, **changes):
    if port == "esp32s3":
        return dict(small("MSL2166", **changes), port=port, **S3_PINS)
    return small("MSL2166", port, **changes)


class Identity(PanelCase):
    @each(
        (
            ("esp32", "RP2040", "Raspberry Pi Pico with RP2040"),
            ("rp2", "ESP32", "Generic ESP32 module with ESP32"),
            ("esp32", "ESP32S3", "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3"),
            ("esp32", "ESP32C3", "ESP32C3 module with ESP32-C3"),
            ("esp32s3", "ESP32", "Generic ESP32 module with SPIRAM with ESP32"),
        )
    )
    def test_another_mcus_board_is_refused_before_any_pin_moves(self, case):
        port, mcu, machine = case
        rig, bl = self.wire(board_for(port), mcu=mcu)
        rig.mcu.machine, moved = machine, []
        rig.mcu.changed = moved.append
        self.assertRefused(f"port={port!r}, but this is", bl.start)
        self.assertRefused("but this is", probe.run, bl.board, True, 2)
        self.assertEqual(moved, [])

    @each(
        (
            ("rp2", "RP2350", "Raspberry Pi Pico2 with RP2350"),
            ("esp32", "ESP32", "M5Stack ATOM with ESP32-PICO-D4"),
            ("esp32s3", "ESP32S3", "Generic ESP32S3 module with ESP32S3"),
        )
    )
    def test_its_own_board_lights(self, case):
        port, mcu, machine = case
        rig, bl = self.wire(board_for(port, start_level=FULL), mcu=mcu)
        rig.mcu.machine = machine
        bl.start()
        self.assertLight(1)


class Watchdog(PanelCase):
    def serve(self, ms):
        self.rig.console.send(b"\x03", after_ms=ms)
        self.bl.serve()

    def test_an_rp2350s_stands_down_at_the_prompt(self):
        rig, bl = self.start(board_for("rp2", watchdog_ms=500), FULL, mcu="RP2350")
        armed = []
        rig.at(500, lambda: armed.append(rig.mcu.watchdog is not None))
        self.serve(1000)
        bl.stop()
        rig.run(10_000)
        self.assertEqual((armed, rig.watchdog_bites), ([True], 0))

    def test_an_esp32s_is_fed_after_a_stop_and_outlasts_a_week_unfed(self):
        rig, bl = self.start(board_for("esp32", watchdog_ms=500), FULL)
        self.serve(1000)
        bl.stop()
        due_ns = rig.mcu.watchdog_due_ns
        rig.run(1000)
        self.assertTrue(rig.mcu.watchdog_due_ns > due_ns)
        rig.mcu.soft_reset()
        rig.run(7 * 24 * HOUR_MS)
        self.assertEqual(rig.watchdog_bites, 0)

    def test_after_an_esp32s_bite_the_picture_stays_as_it_was_until_boot_py(self):
        rig, _ = self.start(board_for("esp32"), FULL // 4)
        with open("dark_pins.txt", "w") as file:
            file.write("27")
        rig.mcu.reset()
        rig.run(500)
        self.assertLight(0.25)
        with open(BOOT_PY) as file:
            exec(file.read(), {})
        self.assertLight(0)
        self.assertTrue(rig.peak_duty() < 0.251)


class Esp32(PanelCase):
    @each((26, 29))
    def test_a_stuck_i2c_bus_is_named(self, minor):
        rig, bl = self.wire(small("MSL3085", "esp32"))
        rig.mcu.version = (1, minor, 0, "")
        rig.panel.watchers.append(lambda: self.inject.stuck_sda(1_000_000))  # Whatever EN does
        self.inject.stuck_sda(1_000_000)
        self.assertRefused("held low", bl.start)
        probe.run(bl.board, False, 2)
        self.assertIn("held low", self.printed())

    @each(
        (
            ("MSL3162", dict(frame_hz=40)),
            ("MSL2166", dict(pwm_input="gate", pwm=13, gate=0.5, gate_hz=130)),
            ("MSL2166", dict(sync="pwm", pwm=13, phi=None, gsc=None, pwm_hz=120)),
        )
    )
    def test_no_duty_update_meets_one_that_is_pending(self, case):
        rig, bl = self.start(small(case[0], "esp32", **case[1]))
        for turn in range(1, 6):
            bl.fill(10_000 * turn)
            bl.configure(gate=turn / 5) if "gate" in case[1] else bl.tune(floor=0)
            rig.run(9)
        bl.off()
        bl.on()
        bl.off()
        self.assertEqual(rig.mcu.pwm_blocked_ns, 0)
