"""The models object to what the briefs forbid, and show each injected fault as a chip would."""

import unittest

from sim_bench import Bench, machine


class Violations(unittest.TestCase):
    def test_each_forbidden_write(self):
        for part, options, write, objection in (
            ("MSL3162", {}, (0x5F, 0, 0), "forbidden register 0x60"),
            ("MSL3162", {}, (0x02, 0x08), "register 0x02 must be 0x00"),
            ("MSL3162", {}, (0x20, 0xC0), "register 0x20 must be 0x01"),
            ("MSL3162", {}, (0x2A, 0), "FRATE"),
            ("MSL3162", {"iled_kohm": 70}, (0x30, 0x20), "ISTR0 is above"),
            ("MSL2164", {}, (0x2D, 0x89), "register 0x2D must be 0x40"),
            ("MSL2166", {}, (0x3A, 0x01), "register 0x3A must be 0x00"),
            ("MSL2162", {}, (0x13, 1), "read-only register 0x13"),
            ("MSL3085", {}, (0x62, 1), "unused or read-only register 0x62"),
            ("MSL3085", {}, (0xC0, 0x80), "E2ADDR has 7 bits"),
            ("MSL3085", {}, (0xC1, 0x05), "unknown EEPROM command"),
            ("MSL2162", {"sync": "video"}, (0x27, 0x01), "two clock masters on PHI"),
        ):
            bench = Bench(part, **options)
            self.assertEqual(bench.rig.violations, [])
            bench.write(*write)
            self.assertTrue(bench.objects_to(objection), f"{objection}: {bench.rig.violations}")

    def test_a_read_that_runs_on_into_forbidden_registers(self):
        bench = Bench("MSL3162")
        bench.read(0x50, 16)
        self.assertEqual(bench.rig.violations, [])
        bench.read(0x50, 17)
        self.assertTrue(bench.objects_to("read of forbidden register 0x60"))

    def test_rp2_holds_sda_too_briefly_at_1_mhz(self):
        for hz, objects in ((999_000, False), (1_000_000, True)):
            bench = Bench("MSL3085")
            machine.freq(120_000_000)
            bench.i2c = machine.I2C(0, scl=5, sda=4, freq=hz)
            bench.read(0)
            self.assertEqual(bench.objects_to("SDA hold"), objects)

    def test_spi_too_fast_or_in_the_wrong_mode(self):
        bench = Bench("MSL2162")
        bench.spi.init(12_000_000)
        bench.write(0x31, 0x5A)
        self.assertEqual(bench.rig.violations, [])
        self.assertNotEqual(bench.read(0x31), [0x5A])
        self.assertTrue(bench.objects_to("read with SCK at 12000000"))
        bench.spi.init(24_000_000, phase=0)
        bench.write(0x31, 0x10)
        self.assertTrue(bench.objects_to("SCK of 24000000") and bench.objects_to("SPI mode 0"))
        self.assertEqual(bench.chip.registers[0x31], 0x5A)

    def test_clocks_outside_the_parts_range(self):
        self.assertTrue(Bench("MSL2162").clocks(30).objects_to("PHI of 30 Hz"))
        self.assertTrue(Bench("MSL2166").clocks(gsc_hz=2_500_000).objects_to("GSC of 2500000 Hz"))
        self.assertEqual(Bench("MSL2162").clocks(gsc_hz=2_500_000).rig.violations, [])


class Strings(unittest.TestCase):
    def test_reading_a_fault_releases_fltb_until_it_is_seen_again(self):
        bench = Bench("MSL2162", chips=2).clocks()
        bench.inject.open_string(1, 9)
        self.assertEqual((bench.fltb(), bench.rig.zones()[25]), (0, 0))
        self.assertEqual(bench.read(0x06, 5), [0] * 5)
        self.assertEqual(bench.read(0x06, 5, chip=1), [0x82, 0, 0x02, 0, 0])
        self.assertEqual(bench.fltb(), 1)
        bench.rig.run(1)
        self.assertEqual(bench.fltb(), 0)
        bench.inject.heal()
        bench.read(0x06, 5, chip=1)
        bench.rig.run(1)
        self.assertEqual(bench.fltb(), 1)

    def test_a_short_stays_lit_and_a_masked_fault_is_silent(self):
        bench = Bench("MSL3085").clocks()
        bench.write(0x04, 0x51)
        bench.inject.short_string(0, 2)
        self.assertEqual(bench.fltb(), 1)
        bench.inject.short_string(0, 4)
        self.assertEqual(bench.read(0x09, 2), [0x10, 0])
        self.assertTrue(bench.duty(4) > 0)

    def test_a_short_shows_only_in_a_pulse_that_outlasts_the_delay(self):
        for width_us, fltb in ((250, 1), (260, 0)):  # The factory's delay is 256 us.
            bench = Bench("MSL3085").clocks(gsc_hz=250_000)
            bench.write_word(0x60, width_us)
            bench.inject.short_string(0, 0)
            self.assertEqual(bench.fltb(), fltb)

    def test_msl3162_fault_registers(self):
        bench = Bench("MSL3162").clocks(1000, 1_024_000)
        bench.write(0x02, 0x37)
        bench.write(0x5F, 0xFF)
        bench.inject.open_string(0, 1)
        bench.inject.short_string(0, 15)
        self.assertEqual(bench.read(0x06, 4), [0x02, 0, 0, 0x80])

    def test_overheating_sets_no_status_bit(self):
        bench = Bench("MSL2166").clocks()
        bench.inject.overheat(0)
        self.assertEqual((bench.read(0x06, 5), bench.fltb(), bench.duty()), ([0] * 5, 0, 0))

    def test_an_open_optimizer(self):
        bench = Bench("MSL2162").clocks()
        bench.rig.run(150)
        bench.inject.open_optimizer(0, 1)
        self.assertEqual((bench.read(0x06), bench.rig.supply_ua(1)), ([0x81], 0))

    def test_a_sync_detector_darkens_the_strings(self):
        bench = Bench("MSL2162").clocks()
        bench.write(0x03, 0x1F)
        bench.write_word(0x25, 200)
        bench.write(0x20, 0x08)
        self.assertTrue(bench.duty() > 0)
        bench.inject.stop_gsc()
        self.assertEqual((bench.duty(), bench.read(0x06)), (0, [0x88]))


class Chips(unittest.TestCase):
    def test_a_brown_out_reloads_the_eeprom_and_a_flip_changes_one_bit(self):
        bench = Bench("MSL3085")
        bench.write(0x31, 0x10)
        bench.inject.flip_bit(0, 0x31, 0)
        self.assertEqual(bench.read(0x31), [0x11])
        bench.inject.brown_out(0)
        self.assertRaises(OSError, bench.read, 0x31)
        bench.rig.run(2)
        self.assertEqual(bench.read(0x31), [0x7F])

    def test_random_eeproms_repeat_and_differ_between_chips(self):
        first, again = (Bench("MSL2166", rig={"eeprom_seed": 5}, chips=2) for _ in range(2))
        self.assertEqual(first.chip.eeprom, again.chip.eeprom)
        self.assertNotEqual(first.chip.eeprom, first.rig.chips[1].eeprom)

    def test_an_eeprom_write_and_its_failures(self):
        for fault, status, kept in (
            (None, 0x03, 0x22),
            ("eeprom_error", 0x23, 0x7F),
            ("eeprom_hang", 0x83, None),
        ):
            bench = Bench("MSL2162")
            if fault:
                getattr(bench.inject, fault)(0)
            bench.write(0x31, 0x22)
            bench.write(0xC0, 0x31, 0x03)
            bench.rig.run(5)
            self.assertEqual((bench.read(0xC1), bench.chip.eeprom_writes), ([status], 1))
            if kept:
                bench.cycle_en()
                self.assertEqual((bench.read(0x31), bench.rig.violations), ([kept], []))

    def test_a_silent_chip_keeps_its_light(self):
        bench = Bench("MSL3085").clocks()
        bench.inject.silence(0)
        self.assertRaises(OSError, bench.write, 0x00, 0, 0)
        self.assertTrue(bench.duty() > 0)

    def test_a_broadcast_reaches_every_chip_that_listens(self):
        bench = Bench("MSL3085", chips=3)
        bench.i2c.writeto(0, b"\x42\x31\x09")
        bench.inject.ignore_broadcast()
        self.assertRaises(OSError, bench.i2c.writeto, 0, b"\x42\x31\x0a")
        self.assertEqual([chip.registers[0x31] for chip in bench.rig.chips], [9] * 3)

    def test_a_hidden_spi_format(self):
        hidden = {"spi_write": [0x51], "spi_read": [0x53], "spi_layout": "count,register", "spi_dummy": 1}
        bench = Bench("MSL2162", rig={"spi": hidden})
        bench.exchange(0x51, 1, 0x30, 7, 8)
        self.assertEqual(bench.exchange(0x53, 2, 0x30, 0, 0, 0)[4:], [7, 0x7F])
        self.assertEqual(bench.read(0x30), [0])


class Wires(unittest.TestCase):
    def test_an_spi_error_tears_the_write(self):
        bench = Bench("MSL2162")
        bench.inject.bus_error(3)
        bench.write(0x2F, 1, 2, 3)
        self.assertEqual(bench.read(0x2F, 3), [1, 0x7F, 0x7F])

    def test_scl_pulses_free_a_stuck_sda(self):
        bench = Bench("MSL3085")
        bench.inject.stuck_sda(4)
        scl, sda = machine.Pin(5, machine.Pin.OPEN_DRAIN, value=1), machine.Pin(4, machine.Pin.IN)
        levels = []
        for _ in range(4):
            scl(0)
            scl(1)
            levels.append(sda())
        self.assertEqual(levels, [0, 0, 0, 1])

    def test_each_cut_bus_wire_loses_the_read_until_it_is_healed(self):
        for wire in ("en", "sck", "mosi", "miso", "csb"):
            bench = Bench("MSL2162")
            bench.inject.cut(wire)
            self.assertEqual(bench.read(0x31), [0], wire)
            bench.inject.heal()
            bench.rig.run(2)
            self.assertEqual(bench.read(0x31), [0x7F], wire)

    def test_the_ntc_and_its_breaks(self):
        bench, readings = Bench("MSL2162", ntc=26), []
        for change, how in (
            ("temperature", 25),
            ("temperature", 85),
            ("break_ntc", "open"),
            ("break_ntc", "short"),
        ):
            getattr(bench.inject, change)(how)
            readings.append(round(machine.ADC(26).read_u16() / 655.35))
        self.assertEqual(readings, [50, 10, 100, 0])

    def test_an_esp32s_adc_needs_attenuation_and_only_read_uv_is_in_volts(self):
        Bench("MSL3085", port="esp32", ntc=34)
        adc = machine.ADC(34)
        self.assertEqual(adc.read_u16(), 65535)
        adc.atten(machine.ADC.ATTN_11DB)
        self.assertEqual(adc.read_uv(), 1_650_000)
        self.assertTrue(34_000 < adc.read_u16() < 40_000)
