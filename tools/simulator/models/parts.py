"""The five register maps, read from the briefs apart from the firmware's tables."""


class Part:
    """What differs between parts. The class attributes are the MSL2162's."""

    bus = "spi"
    strings: tuple[int, ...] = tuple(range(16))
    supplies = 2
    chain_inputs: tuple[int, ...] = (1,)
    dac_max = 255
    dac_step_ua = 1
    gsc_max_hz = 10_000_000
    pwm_range_hz = (0, 5_000)
    e2addr = 0xC0
    forbidden = range(0)
    # Where the 12-bit parts keep the registers that move, and how wide they are.
    gint = 0x2F
    altgint = 0x30
    gint_bits = 8
    istr = 0x31
    istr_bits = 8
    gsc_counter = 0x34
    pwm_mode: int | None = None
    auto_calibration = (0x11, 0x02)

    def __init__(self, name: str) -> None:
        self.name = name
        self.writable = bytearray(256)  # The bits that each register stores
        self.factory = bytearray(256)
        self.fixed: dict[int, tuple[int, int]] = {}  # Register: (bits, what they must be)

    def define(self, address: int, writable: bytes, factory: bytes) -> None:
        assert len(writable) == len(factory)
        self.writable[address : address + len(writable)] = writable
        self.factory[address : address + len(factory)] = factory


def _twelve_bit(name: str, strings: tuple[int, ...] = Part.strings) -> Part:
    """The MSL2162's map up to 0x2E and from 0x40, which its siblings amend."""
    part = Part(name)
    part.strings = strings
    present = sum(1 << string for string in strings).to_bytes(2, "little")
    part.define(0x00, present + b"\x8f\x3f" + present, present + b"\x00\x07" + present)
    part.define(0x0F, b"\x07\xff\xff\x07", b"\x04\x49\x1a\x07")
    part.define(0x20, b"\x8f\xff\xff\x1f\xff\xff\xff", b"\x00\x13\x00\x03\x00\x13\x00")
    part.define(0x27, b"\x87\xff\xff\x1f\xff\x0f", b"\x00\xb0\x28\x00\x00\x00")
    part.define(0x2D, b"\xff\x0f", b"\x89\x01")
    for string in strings:
        part.define(0x40 + 2 * string, b"\xff\xcf", b"\x00\x40")
        part.define(0x60 + 2 * string, b"\xff\x0f", b"\x00\x02")
        part.define(0x80 + 2 * string, b"\xff\x0f", b"\x00\x00")
        part.define(0xA0 + 2 * string, b"\xff\x0f", b"\x00\x02")
    return part


def _msl2162() -> Part:
    part = _twelve_bit("MSL2162")
    part.define(0x2F, b"\xff\xff\xff", b"\x7f\x7f\x7f")
    return part


def _msl3085() -> Part:
    part = _twelve_bit("MSL3085", (0, 2, 4, 6, 9, 11, 12, 14))
    part.bus = "i2c"
    part.define(0x02, b"\x8f\x3f", b"\x0d\x27")
    part.define(0x12, b"\x07", b"\x03")
    part.define(0x21, b"\xff", b"\x50")
    part.define(0x25, b"\xff", b"\xae")
    part.define(0x2B, b"\xff\xff\xff\x0f\xff\xff\xff", b"\x34\x10\x99\x07\x7f\x5f\x7f")
    return part


def _msl2164_family(name: str, supplies: int, chain_inputs: tuple[int, ...]) -> Part:
    """Their brief has no defaults table: assumed to wake like the MSL2162."""
    part = _twelve_bit(name)
    part.supplies, part.chain_inputs = supplies, chain_inputs
    part.gsc_max_hz = 1_500_000
    part.gint, part.altgint, part.gint_bits = 0x30, 0x32, 12
    part.istr, part.istr_bits = 0x34, 10
    part.gsc_counter, part.pwm_mode = 0x38, 0x3B
    part.auto_calibration = (0x12, 0x70)
    part.define(0x03, b"\x1f", b"\x07")
    part.define(0x11, b"\xfd\x7f", b"\x18\x37")
    part.define(0x2D, b"\xff", b"\xc9")
    part.define(0x30, b"\xff\x0f\xff\x0f\xff\x03", b"\xff\x07\xff\x07\xff\x01")
    part.define(0x3A, b"\x83\x03", b"\x00\x00")
    part.fixed = {0x2D: (0x40, 0x40), 0x3A: (0x83, 0x00)}
    return part


def _msl3162() -> Part:
    part = Part("MSL3162")
    part.bus = "i2c"
    part.supplies, part.chain_inputs = 3, (1, 2, 3)
    part.dac_max, part.dac_step_ua = 15, 3
    part.gsc_max_hz, part.pwm_range_hz = 5_000_000, (20, 50_000)
    part.e2addr, part.forbidden = 0x90, range(0x60, 0x90)
    part.auto_calibration = (0x11, 0x02)
    part.fixed = {0x02: (0x08, 0x00), 0x20: (0x01, 0x01)}
    for address, factory in (
        (0x00, b"\xff\xff\xf7"),
        (0x04, b"\xff\xff"),
        (0x0A, b"\xff\xff\xff\xff"),
        (0x10, b"\x00\x00"),
        (0x18, b"\x04"),
        (0x1A, b"\x00\x00\x00\x00"),
        (0x20, b"\xc0\x00\x00\xff\x00\xff\xff\x00\x00\x00\x01\x0f"),
        (0x30, b"\x07" * 16 + bytes(32)),
    ):
        part.define(address, b"\xff" * len(factory), factory)  # It stores its spare bits too.
    return part


PARTS = {
    part.name: part
    for part in (
        _msl3085(),
        _msl2162(),
        _msl2164_family("MSL2164", 3, ()),
        _msl2164_family("MSL2166", 2, (1,)),
        _msl3162(),
    )
}
