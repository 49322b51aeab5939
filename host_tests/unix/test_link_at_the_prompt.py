"""The data port works on while the prompt stops, restarts or commissions the panel."""

from panel import FULL, each, small
from sender import NATIVE, ZONES, LinkCase, request

import backlight  # isort: skip

OFF, ON = request("P", b"\x80"), request("P", b"\x81")


class AtThePrompt(LinkCase):
    def restart_with(self, data, ms):
        """On an MSL3162, whose start stops PHI for a moment."""
        self.link.send(data, ms)
        self.bl.configure(pwm_hz=480)
        self.rig.run(1000)
        self.assertEqual(self.events(), [])
        return self.replies()[0]

    @each(range(10, 170, 20))
    def test_an_off_during_a_restart_holds(self, ms):
        self.start(small("MSL3162", chips=1, rows=1, frame_hz=60, data_port=True), FULL)
        self.assertEqual(self.restart_with(OFF, ms)["state"], "off")
        self.assertLight(0)

    @each(range(10, 170, 20))
    def test_an_on_during_a_restart_waits_for_its_checks(self, ms):
        self.start(small("MSL3162", chips=1, rows=1, frame_hz=60, data_port=True), FULL)
        self.bl.off()
        self.assertEqual(self.restart_with(ON, ms)["state"], "on")
        self.assertLight(1)

    def test_while_zones_are_mapped_an_on_is_refused_and_an_off_is_kept(self):
        self.connect("data port")
        lit = []

        def answer(_prompt):
            self.link.send(NATIVE.frame([255] * ZONES) + ON + OFF)
            self.rig.run(300)
            lit.append(sum(duty > 0 for duty in self.rig.zones()))
            return "q"

        self.rig.console.on_input = answer
        self.bl.map_zones()
        self.assertEqual(lit, [1])
        self.assertEqual(["stopped" in reply.get("error", "") for reply in self.replies()], [True, False])
        self.assertEqual((self.bl.state, self.rig.panel.en), ("off", False))

    @each(("probe", "selftest"))
    def test_a_sender_cannot_light_a_panel_under_test(self, call):
        self.connect("data port")
        backlight._latest = self.bl
        for ms in range(25, 1500, 100):  # Until the call has stopped it, the panel runs as usual.
            self.link.send(NATIVE.frame([255] * ZONES) + ON, ms)
        getattr(backlight, call)()
        self.rig.run(1600)
        self.assertTrue(self.rig.peak_duty() < 0.3)
        self.assertLight(0)
        self.assertEqual(self.events(), [])

    def test_an_off_waits_for_the_eeprom_and_then_holds(self):
        self.start(small("MSL3085", data_port=True), FULL)
        self.link.send(OFF, 20)
        self.assertTrue(self.bl.save_eeprom(confirm=True))
        self.rig.run(300)
        self.assertLight(0)

    @each([(darken, count) for darken in ("off", "stop") for count in (1, 2)])
    def test_no_older_picture_flashes_when_the_light_returns(self, case):
        self.connect("data port")
        getattr(self.bl, case[0])()
        for code in [255] * case[1] + [0]:
            self.link.send(NATIVE.frame([code] * ZONES))
            self.rig.run(30)
        self.bl.on()
        self.rig.run(50)
        self.assertEqual(self.rig.peak_duty(), 0)

    def test_a_picture_that_came_in_the_dark_does_not_replace_later_levels(self):
        self.connect("data port")
        self.bl.off()
        for _ in range(2):
            self.link.send(NATIVE.frame([255] * ZONES))
            self.rig.run(30)
        self.bl.fill(0)
        self.bl.on()
        self.rig.run(50)
        self.assertEqual(self.rig.peak_duty(), 0)

    def test_an_on_that_runs_out_of_memory_says_so(self):
        self.connect("data port")
        self.bl.off()
        self.bl._panel.bring_up = lambda: bytearray(1 << 40)
        self.link.send(ON)
        self.rig.run(200)
        self.assertEqual(["memory" in reply["error"] for reply in self.replies()], [True])
        del self.bl._panel.bring_up
        self.link.send(ON)
        self.rig.run(600)
        self.assertEqual(self.replies()[0]["state"], "on")
