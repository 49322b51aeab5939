"""The watchdog is armed whenever EN is high."""

from boot_case import BootCase
from panel import FULL, each, small

import time  # isort: skip
import machine  # isort: skip
import backlight  # isort: skip

PORTS = ("rp2", "esp32")


class Watchdog(BootCase):
    @each(PORTS)
    def test_a_callback_that_never_returns_is_bitten_within_9_s_with_no_option_set(self, port):
        rig, _ = self.start(small("MSL2166", port), FULL)
        rig.cpu.schedule(lambda _: time.sleep_ms(9000), None)
        seen = []
        for ms in (7500, 8500):
            rig.at(ms, lambda: seen.append((rig.watchdog_bites, max(rig.zones()))))
        rig.run(1)
        self.assertEqual(seen, [(0, 1), (1, port == "esp32")])  # An ESP32's pins wait for boot.py.

    @each(PORTS)
    def test_it_bites_when_frames_stop_finishing(self, port):
        rig, bl = self.start(small("MSL2166", port, watchdog_ms=500), FULL)
        frames = bl._interlock._frames
        frames._callback._work = frames._only_count_edge
        rig.run(400)
        self.assertEqual(rig.watchdog_bites, 0)
        rig.run(200)
        self.assertEqual(rig.watchdog_bites, 1)

    @each(PORTS)
    def test_it_stands_down_with_en_and_in_boot_py(self, port):
        for darken in (lambda: self.bl.off(), lambda: None):
            rig, _ = self.reboot(small("MSL2166", port, start_level=FULL))
            darken()
            rig.mcu.soft_reset()
            if rig.panel.en:
                self.execute("boot.py")
            rig.run(600_000)
            self.assertEqual((rig.watchdog_bites, rig.panel.en), (0, False))

    def test_it_does_not_bite_while_a_fault_keeps_the_panel_dark(self):
        rig, _ = self.start(small("MSL2166", watchdog_ms=500, ntc=26), FULL)
        rig.at(500, self.inject.stop_phi)
        rig.at(2000, self.inject.heal)
        rig.at(3000, lambda: self.inject.temperature(100))
        self.serve(5000)
        self.assertEqual(rig.watchdog_bites, 0)

    def test_nor_during_a_long_wait_for_the_chips(self):
        rig, bl = self.wire(small("MSL2166", watchdog_ms=500, assume={"boot_ms": 700}))
        self.inject.silence(0)
        bl.start(keep_trying=True)
        self.assertEqual((bl.state, rig.watchdog_bites), ("waiting", 0))

    @each(PORTS)
    def test_after_a_bite_the_board_comes_up_as_at_power_up_and_logs_it(self, port):
        self.power_on(small("MSL2166", port, start_level=FULL))
        machine.WDT(timeout=1)
        self.rig.run(2)
        self.bl = backlight.start()
        self.assertEqual(self.events(), [("watchdog reset", "restarted")])
        self.assertLight(1)
