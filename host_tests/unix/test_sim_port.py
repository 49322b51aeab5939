"""The stand-in modules have the habits of the real rp2 and esp32 ports."""

import unittest

from sim_bench import FLTB, PHI, Bench, machine, simulator

select, sys, time, micropython = map(__import__, ("select", "sys", "time", "micropython"))  # The stand-ins
Pin = machine.Pin


def errno_of(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return error.errno


class Clocks(unittest.TestCase):
    def spi_mhz(self, bench):
        rates = []
        for mhz in (1, 5, 6, 10, 15, 19, 20, 24):
            bench.spi.init(mhz * 1_000_000)
            rates.append(int(repr(bench.spi).split("=")[1].split(",")[0]) // 10_000 / 100)
        return rates

    def test_rp2_rounds_spi_down_from_its_peripheral_clock(self):
        bench = Bench("MSL2162")
        self.assertEqual(self.spi_mhz(bench), [1, 4.8, 6, 8, 12, 12, 12, 24])
        machine.freq(125_000_000, 125_000_000)
        self.assertEqual(self.spi_mhz(bench), [0.99, 4.8, 5.68, 8.92, 12.5, 15.62, 15.62, 20.83])
        machine.freq(120_000_000, 120_000_000)
        self.assertEqual(self.spi_mhz(bench)[6], 20)

    def test_esp32_rounds_spi_to_the_nearest(self):
        self.assertEqual(self.spi_mhz(Bench("MSL2162", port="esp32")), [1, 5, 6.15, 10, 16, 20, 20, 26.66])

    def test_pwm_rounding(self):
        requests = (480, 245_760, 491_520, 1_500_000, 10_000_000)
        for port, made in (
            ("rp2", [480, 245_580, 492_126, 1_506_024, 9_615_385]),
            ("esp32", [480, 245_399, 490_798, 1_498_829, 10_000_000]),
        ):
            Bench("MSL2162", port=port)
            self.assertEqual([machine.PWM(25, freq=hz, duty_u16=1).freq() for hz in requests], made)

    def test_esp32_keeps_a_bit_of_resolution_just_above_a_power_of_two(self):
        Bench("MSL2162", port="esp32")
        pwm = machine.PWM(25, freq=1_251_900, duty_u16=1024)  # 80 MHz / 64 is 1,250,000 Hz.
        self.assertEqual((pwm.freq(), pwm.duty_u16()), (1_250_000, 1024))

    def test_gsc_cycles_in_a_phi_period(self):
        for port, ratio in (("rp2", 4101.0), ("esp32", 4089.7), ("esp32s3", 4089.9)):
            panel = Bench("MSL2162", port=port).clocks(120, 120 * 4096).rig.panel
            self.assertAlmostEqual(panel.gsc_hz / panel.phi_hz, ratio, delta=0.06)

    def test_an_rp2_slice_has_one_frequency_and_freezes_its_pins(self):
        bench = Bench("MSL2162").clocks()
        neighbour = machine.PWM(PHI + 1, freq=100, duty_u16=1)
        self.assertEqual(bench.phi.freq(), 100)
        neighbour.deinit()
        bench.rig.run(7)
        self.assertEqual((bench.rig.panel.phi_hz, bench.rig.pin(PHI)), (0, 1))

    def test_esp32_pwm_starts_by_itself_truncates_and_stops_low(self):
        bench = Bench("MSL2162", port="esp32")
        pwm = machine.PWM(PHI)
        self.assertEqual(bench.rig.panel.phi_hz, 5000)
        pwm.init(freq=10_000_000, duty_u16=32767)
        self.assertEqual(pwm.duty_u16() / 65536, 0.375)
        pwm.deinit()
        self.assertEqual(bench.rig.pin(PHI), 0)
        self.assertRaises(RuntimeError, pwm.duty_u16, 1)

    def test_a_classic_esp32_spins_in_a_second_duty_update(self):
        bench = Bench("MSL2162", port="esp32")
        pwm = machine.PWM(PHI, freq=100, duty_u16=32768)
        pwm.duty_u16(100)
        self.assertAlmostEqual(bench.rig.mcu.pwm_blocked_ns / 1e6, 10, delta=0.1)
        pwm.deinit()
        self.assertTrue(bench.objects_to("update pending"))

    def test_ticks_wrap_at_30_bits(self):
        Bench("MSL2162", rig={"start_us": 2**30 - 5000})
        before = time.ticks_us()
        time.sleep_ms(10)
        self.assertTrue(time.ticks_us() < before)
        self.assertAlmostEqual(time.ticks_diff(time.ticks_us(), before), 10_000, delta=20)


class Buses(unittest.TestCase):
    def test_a_refused_data_byte_is_a_short_count_on_rp2_only(self):
        bench = Bench("MSL3085")
        bench.inject.bus_error(3)
        self.assertEqual(bench.write(0x60, 1, 2, 3), 2)
        self.assertEqual(bench.read(0x60, 2), [1, 2])  # The second is the factory's.
        bench = Bench("MSL3085", port="esp32")
        bench.inject.bus_error(3)
        self.assertEqual(errno_of(bench.write, 0x60, 1, 2, 3), 19)

    def test_rp2_leaves_the_buffer_alone_when_the_register_byte_is_refused(self):
        bench, buffer = Bench("MSL3085"), bytearray(b"?")
        bench.inject.bus_error(1)
        bench.i2c.readfrom_mem_into(bench.rig.addresses[0], 0, buffer)
        self.assertEqual(buffer, b"?")

    def test_errnos(self):
        for port, absent, timeout in (("rp2", 5, 110), ("esp32", 19, 116)):
            bench = Bench("MSL3085", port=port)
            self.assertEqual(errno_of(bench.i2c.writeto, 0x11, b"x"), absent)
            bench.inject.stuck_sda(3)
            self.assertEqual(errno_of(bench.read, 0), timeout)

    def test_esp32_cannot_tell_a_stuck_bus_from_an_absent_chip_since_1_29(self):
        bench = Bench("MSL3085", port="esp32")
        bench.rig.mcu.version = (1, 29, 0, "")
        bench.inject.stuck_sda(3)
        self.assertEqual(errno_of(bench.read, 0), 19)

    def test_a_transfer_takes_its_wire_time(self):
        bench = Bench("MSL3162")
        before = bench.rig.now_ms
        bench.write(0x50, *range(16))
        self.assertAlmostEqual(bench.rig.now_ms - before, (18 * 9 + 2) / 400, delta=0.005)

    def test_pins_that_a_port_refuses(self):
        Bench("MSL3085")
        self.assertRaises(ValueError, lambda: machine.I2C(0, scl=7, sda=6))
        self.assertRaises(ValueError, lambda: machine.SPI(0, sck=19, mosi=18, miso=None))
        Bench("MSL3085", port="esp32")
        self.assertRaises(ValueError, Pin, 34, Pin.OUT)


class Interrupts(unittest.TestCase):
    def test_esp32_has_no_hard_keyword(self):
        self.assertRaises(TypeError, Bench("MSL2162", port="esp32").fltb.irq, print, hard=False)

    def test_a_hard_handler_runs_at_once_and_is_dropped_if_it_allocates(self):
        bench, calls = Bench("MSL2162"), [0]

        def count_then_allocate(_):
            calls[0] += 1
            return bytearray(9)

        bench.fltb.irq(count_then_allocate, Pin.IRQ_FALLING, hard=True)
        for _ in range(2):
            bench.inject.overheat(0)
            self.assertEqual((bench.rig.pin(FLTB), calls), (0, [1]))
            bench.inject.heal()
        self.assertIsInstance(bench.rig.callback_errors[0], MemoryError)

    def test_soft_edges_wait_for_a_spin_and_only_eight_are_kept(self):
        bench, edges = Bench("MSL2162").clocks(10_000), []
        Pin(PHI).irq(edges.append, Pin.IRQ_RISING)
        time.sleep_us(1000)
        bench.rig.run(0.05)
        self.assertEqual(len(edges), 8)
        bench.rig.run(10)
        self.assertEqual(len(edges), 108)

    def test_callbacks_do_not_nest_and_their_errors_are_kept(self):
        bench, order = Bench("MSL2162"), []

        def slow(name):
            order.append(name)
            time.sleep_ms(5)
            order.append(name)
            raise ValueError(name)

        micropython.schedule(slow, "a")
        micropython.schedule(slow, "b")
        bench.rig.run(20)
        self.assertEqual(("".join(order), len(bench.rig.callback_errors)), ("aabb", 2))

    def test_the_watchdog_releases_en_unless_it_is_fed(self):
        bench = Bench("MSL2162")
        watchdog = machine.WDT(timeout=100)
        bench.rig.run(90)
        watchdog.feed()
        bench.rig.run(90)
        self.assertEqual((bench.rig.watchdog_bites, bench.rig.panel.en), (0, True))
        bench.rig.run(20)
        self.assertEqual((bench.rig.watchdog_bites, bench.rig.panel.en), (1, False))

    def test_en_and_the_clocks_outlive_an_esp32s_watchdog(self):
        bench = Bench("MSL2162", port="esp32").clocks()
        machine.WDT(timeout=100)
        bench.rig.run(110)
        self.assertEqual(bench.rig.watchdog_bites, 1)
        self.assertAlmostEqual(bench.duty(), 0.128, delta=0.001)

    def test_an_rp2350s_watchdog_has_its_own_address(self):
        bench = Bench("MSL2162", rig={"mcu": "RP2350"})
        machine.WDT(timeout=100)
        with self.assertRaises(NotImplementedError):
            machine.mem32[0x4005B000] = 1 << 30
        machine.mem32[0x400DB000] = 1 << 30
        bench.rig.run(110)
        self.assertEqual(bench.rig.watchdog_bites, 0)

    def test_a_locked_heap_stops_the_caller_but_not_the_simulator(self):
        bench, message = Bench("MSL3085").clocks(), b"\x60\xd0\x07"
        bench.rig.lock_heap()
        bench.i2c.writeto(0x48, message)
        try:
            bench.i2c.writeto_mem(0x48, 0x60, b"\0\0")
        except MemoryError:
            bench.rig.unlock_heap()
        self.assertAlmostEqual(bench.duty(), 0.5, delta=1e-4)


class Console(unittest.TestCase):
    def test_usb_holds_the_host_off_and_a_uart_drops(self):
        for port, kept, lost in (("rp2", 600, 0), ("esp32", 259, 341)):
            rig = Bench("MSL2162", port=port).rig
            rig.console.send(b"x" * 600)
            rig.run(100)
            self.assertEqual((len(sys.stdin.buffer.read(kept)), rig.console.overflowed), (kept, lost))
            self.assertFalse(rig.console.busy())

    def test_ctrl_c_breaks_a_read_unless_it_is_data(self):
        rig = Bench("MSL2162").rig
        rig.console.send(b"a\x03", after_ms=5)
        with self.assertRaises(KeyboardInterrupt):
            sys.stdin.buffer.read(2)
        micropython.kbd_intr(-1)
        rig.console.send(b"a\x03")
        self.assertEqual(sys.stdin.buffer.read(2), b"a\x03")

    def test_poll_times_out_and_a_hopeless_read_ends(self):
        rig, poll = Bench("MSL2162").rig, select.poll()
        poll.register(sys.stdin, select.POLLIN)
        self.assertEqual(poll.poll(50), [])
        self.assertAlmostEqual(rig.now_ms, 52, delta=0.1)
        with self.assertRaises(simulator.Hang):
            sys.stdin.buffer.read(1)

    def test_an_unread_usb_port_blocks_and_comes_up_short(self):
        rig = Bench("MSL2162").rig
        rig.console.host_reads = False
        self.assertEqual(sys.stdout.buffer.write(bytes(300)), 256)
        self.assertTrue(rig.now_ms > 500)
