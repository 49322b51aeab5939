"""Drives the simulator by hand, with no firmware, for the test_sim_* files."""

import simulator

simulator.install()

import machine  # noqa: E402

I2C_PINS = {"sda": 4, "scl": 5}
SPI_PINS = {"miso": 16, "csb": 17, "sck": 18, "mosi": 19}
EN, FLTB, PHI, GSC = 14, 15, 8, 10


def options_for(part, **more):
    options = {"port": "rp2", "part": part, "chips": 1, "en": EN, "fltb": FLTB, "phi": PHI, "gsc": GSC}
    options.update(I2C_PINS if part in ("MSL3085", "MSL3162") else SPI_PINS)
    options.update({"iled_kohm": 34.8} if part == "MSL3162" else {"sense_ohm": 5.0})
    options.update(more)
    options.setdefault("columns", 8 if part == "MSL3085" else 16)
    options.setdefault("rows", options["chips"])
    return options


class Bench:
    """Booted chips on a working bus, with no clocks."""

    def __init__(self, part, rig=None, **more):
        options = options_for(part, **more)
        self.rig = simulator.Rig(options, **(rig or {}))
        self.inject, self.chip = self.rig.inject, self.rig.chips[0]
        self.fltb = machine.Pin(FLTB, machine.Pin.IN, machine.Pin.PULL_UP)
        self.i2c = self.spi = None
        if "sda" in options:
            self.i2c = machine.I2C(0, scl=5, sda=4, freq=400_000)
        else:
            self.csb = machine.Pin(17, machine.Pin.OUT, value=1)
            bus = 0 if options["port"] == "rp2" else 1
            self.spi = machine.SPI(bus, 4_000_000, phase=1, sck=18, mosi=19, miso=16)
        self.en = machine.Pin(EN, machine.Pin.OUT, value=0)
        self.cycle_en()

    def cycle_en(self):
        self.en(0)
        self.en(1)
        self.rig.run(2)

    def clocks(self, phi_hz=250, gsc_hz=250_000):
        """With the factory's GSC x4, the defaults make 4000 counts."""
        self.phi = machine.PWM(PHI, freq=phi_hz, duty_u16=32768)
        self.gsc = machine.PWM(GSC, freq=gsc_hz, duty_u16=32768)
        return self

    def exchange(self, *data):
        reply = bytearray(len(data))
        self.csb(0)
        self.spi.write_readinto(bytes(data), reply)
        self.csb(1)
        return list(reply)

    def write(self, register, *data, chip=0):
        if self.i2c:
            return self.i2c.writeto(self.rig.addresses[chip], bytes((register,) + data))
        return self.exchange(chip, register, *data)

    def write_word(self, register, value, chip=0):
        self.write(register, value & 0xFF, value >> 8, chip=chip)

    def read(self, register, count=1, chip=0):
        if self.i2c:
            return list(self.i2c.readfrom_mem(self.rig.addresses[chip], register, count))
        return self.exchange(0x80 | chip, register, *bytes(count))[2:]

    def duty(self, string=0):
        return self.chip.light(string).duty

    def objects_to(self, text):
        return any(text in violation for violation in self.rig.violations)
