"""probe() against chips whose addresses and SPI format it is not told."""

from panel import PanelCase, each, shipped, small

from backlight.commission import probe  # isort: skip  After panel, which installs the stand-in port


def headers(write, read, devices):
    return {"spi_write": [write(n) for n in devices], "spi_read": [read(n) for n in devices]}


def spi_format(mode, layout, dummy, write, read, devices=(0, 1), **more):
    return dict(spi_mode=mode, spi_layout=layout, spi_dummy=dummy, **headers(write, read, devices), **more)


FORMATS = (
    spi_format(1, "register", 0, lambda n: n, lambda n: 0x80 | n, (2, 5)),
    spi_format(0, "register", 1, lambda n: 0x80 | n, lambda n: n),
    spi_format(3, "register", 2, lambda n: n << 1, lambda n: n << 1 | 1, (3, 7), spi_broadcast=0xFE),
    spi_format(2, "register", 0, lambda n: 0x40 | n << 3, lambda n: 0xC0 | n << 3),
    spi_format(1, "register,count", 0, lambda n: 0xC0 | n, lambda n: 0xE0 | n, spi_broadcast=0x3F),
    spi_format(0, "count,register", 1, lambda n: n << 5, lambda n: n << 5 | 0x10, (1, 6)),
    spi_format(3, "register,count", 2, lambda n: 0x60 | n, lambda n: 0x20 | n),
)
EEPROMS = (None, 7)  # Factory, and random


class ProbeCase(PanelCase):
    def probe(self, supply_is_off=True):
        """Returns the options in the lines that it prints."""
        probe.run(self.bl.board, supply_is_off, 2)
        self.text = self.printed()
        self.assertEqual(self.rig.pin(self.bl.board.en), 0)
        self.assertEqual([chip.eeprom_writes for chip in self.rig.chips], [0] * len(self.rig.chips))
        found = {}
        exec(self.text.partition("deploy it again:")[2], {}, found)
        return found


class SpiProbe(ProbeCase):
    def hide(self, form, part="MSL2166", port="rp2", seed=None):
        # With a random EEPROM it starts in the right mode, which only saves time.
        assume = {"spi_mode": form["spi_mode"]} if seed else None
        self.wire(small(part, port, assume=assume), spi=form, eeprom_seed=seed)
        self.inject.led_supply(False)

    @each([(index, seed) for index in range(len(FORMATS)) for seed in EEPROMS])
    def test_the_printed_lines_light_a_board_of_each_hidden_format(self, case):
        index, seed = case
        form, part = FORMATS[index], ("MSL2166", "MSL2162", "MSL2164")[index % 3]
        port = "esp32" if index == 2 else "rp2"
        self.hide(form, part, port, seed)
        found = self.probe()
        self.assertEqual(found["assume"], form)
        self.assertEqual(found["chips"], 2)
        self.start(small(part, port, **found), 32768, spi=form, eeprom_seed=seed)
        self.assertLight(0.5)

    def test_device_numbers_are_given_when_the_guessed_header_was_right(self):
        self.hide(FORMATS[0])
        self.assertEqual(self.probe()["addresses"], [2, 5])

    def test_a_format_outside_the_search_ends_in_advice(self):
        self.hide(spi_format(1, "dummy,dummy,register", 0, lambda n: n, lambda n: 0x80 | n))
        self.assertEqual(self.probe(), {})
        self.assertIn("logic analyser", self.text)

    def test_nothing_is_sent_until_the_supply_is_confirmed_off(self):
        self.wire(small("MSL2166"))
        self.rig.record = True
        self.rig.console.on_input = lambda prompt: "y"
        self.assertEqual(self.probe(supply_is_off=False), {})
        self.assertEqual(self.rig.transfers, [])
        self.inject.led_supply(False)
        self.rig.console.on_input = lambda prompt: "Yes"
        self.assertEqual(self.probe(supply_is_off=False)["chips"], 2)

    def test_a_start_with_the_wrong_header_points_to_probe(self):
        self.hide(FORMATS[3])
        self.assertRefused(("link check failed", "probe()"), self.bl.start)


class I2cProbe(ProbeCase):
    @each([(part, seed) for part in ("MSL3085", "MSL3162") for seed in (None, 1, 2, 3)])
    def test_it_names_the_part_whatever_the_board_file_says(self, case):
        part, seed = case
        self.wire(small(part), addresses=[0x23, 0x5A], eeprom_seed=seed)
        self.bl.replace_board(type(self.bl.board)(shipped("pico_msl3085")))
        self.assertEqual(self.probe(), {"part": part, "chips": 2, "addresses": [0x23, 0x5A]})

    @each(("en", "sda", "scl"))
    def test_a_cut_wire_ends_in_advice(self, wire):
        self.wire(small("MSL3085"))
        self.inject.cut(wire)
        self.assertEqual(self.probe(), {})
        self.assertIn("Not found", self.text)

    def test_a_start_with_a_chip_missing_points_to_probe(self):
        self.wire(small("MSL3162"))
        self.inject.silence(1)
        self.assertRefused(("chips=2, but 1 answered", "probe()"), self.bl.start)
