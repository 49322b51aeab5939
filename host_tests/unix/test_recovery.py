"""Faults that no chip reports: trouble on the bus, resets, lost bits and heat."""

from panel import FULL, PARTS, PanelCase, each, largest, small

HALF = 32768
I2C = ("MSL3085", "MSL3162")
PORTS = [(part, port) for part in I2C for port in ("rp2", "esp32")]
EN = 14


class Bus(PanelCase):
    @each(PORTS)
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

    @each(PORTS)
    def test_a_stuck_sda_is_clocked_free(self, board):
        rig, bl = self.start(small(*board))
        for pulses in (1, 5, 9):
            self.inject.stuck_sda(pulses)
            bl.fill(6000 * pulses)
            rig.run(80)
            self.assertLight(6000 * pulses / FULL)
        self.assertEqual(self.events(), [])

    @each(PORTS)
    def test_a_bus_that_stays_stuck_leaves_the_prompt_and_en_working(self, board):
        rig, bl = self.start(small(*board), HALF)
        self.inject.stuck_sda(1_000_000)
        rig.run(1000)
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
        rig.run(1000)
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
        for turn in range(100):
            bl.fill(HALF + 300 * turn)
            rig.run(10)
        self.assertEqual((bl.stats()["late"], self.events()), (0, [("chip silent", "offline")]))


class Restoring(PanelCase):
    @each(PARTS)
    def test_a_chip_that_browns_out_is_back_within_a_second(self, part):
        for seed in (None, 3):
            rig, bl = self.start(largest(part), HALF, eeprom_seed=seed)
            before = rig.luminance()
            self.inject.brown_out(len(rig.chips) - 1)
            rig.run(1000)
            self.assertEqual(rig.luminance(), before)
            self.assertIn(("chip reset", "restored"), self.events())

    @each(PARTS)
    def test_a_lost_bit_in_any_register_is_back_within_a_second(self, part):
        rig, bl = self.start(small(part, frame_hz=60), HALF)
        chip, light = rig.chips[1], rig.luminance()
        flipped = 0
        for register in range(0, 0x90):
            before = chip.registers[register]
            self.inject.flip_bit(1, register, register % 3)  # Higher bits may be spare.
            if chip.registers[register] == before:
                continue
            flipped += 1
            for _ in range(20):
                rig.run(50)
                if chip.registers[register] == before:
                    break
            else:
                self.fail(f"0x{register:02X} was not restored: {self.events()}")
        self.assertTrue(flipped > 30)
        rig.run(3500)
        self.assertEqual(rig.luminance(), light)
        self.assertIn(("register changed", "restored"), self.events())


class Heat(PanelCase):
    @each([(part, "rp2") for part in PARTS] + [("MSL2164", "esp32")])
    def test_it_derates_smoothly_cuts_off_and_returns_with_hysteresis(self, board):
        rig, bl = self.start(small(*board, ntc=26 if board[1] == "rp2" else 34), FULL)
        self.assertLight(1)
        self.inject.temperature(72.5)  # Half way from 60 to 85 C
        last = 1
        for _ in range(150):
            rig.run(10)
            self.assertTrue(-0.005 < last - rig.zones()[0] < 0.02)
            last = rig.zones()[0]
        self.assertLight(0.625, within=0.02)
        for celsius, en in ((86, 0), (77, 0), (73, 1)):
            self.inject.temperature(celsius)
            rig.run(300)
            self.assertEqual(rig.pin(bl.board.en), en)
        self.inject.temperature(25)
        rig.run(2500)
        self.assertLight(1)
        self.assertEqual(self.events(), [("too hot", "EN low"), ("too hot", "recovered")])

    @each(("open", "short"))
    def test_a_broken_ntc_counts_as_hot(self, how):
        rig, bl = self.start(small("MSL2166", ntc=26), HALF)
        self.inject.break_ntc(how)
        rig.run(300)
        bl.on()
        self.assertEqual((rig.pin(EN), self.events()), (0, [("temperature sensor broken", "EN low")]))

    @each((None, "hot", float("nan"), 1000, OSError("no sensor")))
    def test_a_callable_that_fails_counts_as_hot(self, reading):
        readings = [30]

        def sensor():
            if isinstance(readings[-1], Exception):
                raise readings[-1]
            return readings[-1]

        rig, _ = self.start(small("MSL3085", temperature=sensor), HALF)
        self.assertLight(0.5)
        readings.append(reading)
        rig.run(300)
        self.assertEqual((rig.pin(EN), self.events()), (0, [("temperature sensor broken", "EN low")]))

    def test_a_board_that_starts_hot_never_lights(self):
        rig, _ = self.start(small("MSL2166", temperature=lambda: 90, start_level=FULL), FULL)
        self.assertEqual((rig.peak_duty(), rig.pin(EN)), (0, 0))

    def test_cooling_does_not_switch_on_what_the_user_switched_off(self):
        rig, bl = self.start(small("MSL2166", ntc=26), HALF)
        self.inject.temperature(90)
        rig.run(300)
        bl.off()
        self.inject.temperature(25)
        rig.run(1000)
        self.assertEqual(rig.pin(EN), 0)

    def test_derating_and_the_limit_cover_the_alternate_bank(self):
        rig, bl = self.start(small("MSL2166", ntc=26))
        bl.set_alternate([FULL] * 32)
        bl.select_bank(1)
        self.inject.temperature(72.5)
        rig.run(2000)
        self.assertLight(0.625, within=0.02)
        bl.tune(limit_ma=160)
        self.assertLight(0.25, within=0.005)

    def test_derating_and_the_limit_cover_direct_pwm(self):
        rig, bl = self.start(small("MSL2166", ntc=26, sync="pwm", pwm=12, phi=None, gsc=None), FULL)
        self.inject.temperature(72.5)
        rig.run(2000)
        self.assertLight(0.625, within=0.02)
        bl.tune(limit_ma=160)
        self.assertLight(0.25, within=0.005)
