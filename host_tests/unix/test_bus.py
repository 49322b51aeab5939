"""I2C and SPI: clocks, broadcasts, and errors on the wire."""

from panel import FULL, ON_BOTH_PORTS, PARTS, PanelCase, each, largest, small

HALF = 32768
I2C_BOARDS = [(part, port) for part in ("MSL3085", "MSL3162") for port in ("rp2", "esp32")]


class Transfers(PanelCase):
    @each(ON_BOTH_PORTS)
    def test_bus_clocks(self, case):
        rig, bl = self.start(small(*case))
        rig.record = True
        bl.fill(5000)
        rig.run(50)
        fastest = {("i2c", "rp2"): 1e6, ("i2c", "esp32"): 4e5, ("spi", "rp2"): 20e6, ("spi", "esp32"): 4e6}
        wanted = fastest[rig.chips[0].part.bus, case[1]]
        self.assertTrue(wanted * 0.98 <= self.writes()[0].hz <= wanted)
        self.assertTrue(max(t.hz for t in rig.transfers if t.direction == "read") <= 4e6)

    @each(("MSL3085", "MSL3162"))
    def test_like_settings_are_broadcast_and_a_deaf_chip_gets_its_own(self, part):
        rig, bl = self.wire(small(part))
        rig.record = True
        bl.start()
        self.assertTrue(any(write.chip is None for write in self.writes()))
        self.assertEqual([w for w in self.writes() if w.chip is not None and w.register == 0x20], [])
        rig, bl = self.wire(small(part))
        self.inject.ignore_broadcast()
        bl.start()
        bl.fill(FULL)
        rig.run(20)
        self.assertLight(1)

    def test_spi_broadcasts_only_when_the_board_file_gives_the_header(self):
        for assume in (None, {"spi_broadcast": 0x7F}):
            rig, bl = self.wire(small("MSL2166", assume=assume), spi={"spi_broadcast": 0x7F})
            rig.record = True
            bl.start()
            self.assertEqual(any(write.chip is None for write in self.writes()), bool(assume))


class Errors(PanelCase):
    @each(I2C_BOARDS)
    def test_a_refused_byte_anywhere_in_a_frame_is_sent_again(self, board):
        rig, bl = self.start(small(*board))
        for byte in range(40):
            level = (20000, 45000)[byte % 2]
            bl.fill(level)
            self.inject.bus_error(byte)
            rig.run(9)
            self.assertLight(level / FULL)
            self.inject.heal()
        self.assertEqual(self.events(), [])
        self.assertTrue(bl.stats()["bus_errors"] > 30)

    @each(("MSL2162", "MSL2164", "MSL2166"))
    def test_a_cut_spi_write_is_mended_within_a_second(self, part):
        rig, bl = self.start(small(part))
        for byte in (0, 1, 2, 3, 4, 18, 33, 34, 40):
            level = (20000, 45000)[byte % 2] + 100 * byte
            bl.fill(level)
            self.inject.bus_error(byte)
            rig.run(1000)
            self.assertLight(level / FULL)

    @each(I2C_BOARDS)
    def test_a_stuck_sda_is_clocked_free(self, board):
        rig, bl = self.start(small(*board))
        for pulses in (1, 5, 9):
            self.inject.stuck_sda(pulses)
            bl.fill(6000 * pulses)
            rig.run(80)
            self.assertLight(6000 * pulses / FULL)
        self.assertEqual(self.events(), [])

    @each(I2C_BOARDS)
    def test_a_bus_that_stays_stuck_leaves_the_prompt_and_en_working(self, board):
        rig, bl = self.start(small(*board), HALF)
        self.inject.stuck_sda(1_000_000)
        rig.run(700)
        self.assertEqual(self.events(), [("chip silent", "offline")] * 2)
        bl.off()
        self.assertLight(0)
        bl.on()
        self.assertLight(0.5)

    @each(PARTS)
    def test_a_silent_chip_goes_offline_and_is_configured_on_its_return(self, part):
        rig, bl = self.start(small(part), HALF)
        half, current_ma = self.count // 2, rig.peak_current_ma()
        self.inject.silence(0)
        bl.fill(FULL // 4)
        rig.run(500)
        self.assertLight([0.5] * half + [0.25] * half)
        self.assertEqual(
            [(e.chip, e.kind, e.action, e.count) for e in bl.faults()], [(0, "chip silent", "offline", 1)]
        )
        self.inject.brown_out(0)
        bl.fill(FULL // 8)
        self.inject.heal()
        rig.run(500)
        self.assertLight(0.125)
        self.assertEqual(rig.chips[0].light(rig.panel.wiring[0][1]).current_ma, current_ma)
        self.assertEqual(self.events()[-1], ("chip silent", "restored"))

    @each(PARTS)
    def test_a_silent_chip_makes_no_frame_late(self, part):
        rig, bl = self.start(largest(part), HALF)
        self.inject.silence(1)
        for turn in range(85):  # After a second, it darkens the panel.
            bl.fill(HALF + 300 * turn)
            rig.run(10)
        self.assertEqual((bl.stats()["late"], self.events()), (0, [("chip silent", "offline")]))
