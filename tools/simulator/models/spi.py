"""The SPI bus as the chips see it, a byte at a time, in any of the formats that it may have."""

from .bus import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .chip import Chip
    from .nets import Nets

MAX_HZ = 20_000_000
MAX_READ_HZ = 6_250_000  # MISO may take 80 ns, and has half a clock period.


class SpiBus(Bus):
    """The master sets `hz` and `mode`, then calls select, exchange and deselect."""

    def __init__(self, nets: "Nets", chips: "list[Chip]", form: "dict[str, Any]") -> None:
        super().__init__(nets, chips)
        csb = nets.options.get("csb")
        self.select_pins: list[int] = [] if csb is None else [csb] if isinstance(csb, int) else list(csb)
        devices, self._select_of = _straps(nets.options.get("addresses"), len(self._chips))
        self._low_pins: list[int] = []
        self.mode = self._chip_mode = form.get("spi_mode", 1)
        self.idle = 0x00  # What the master reads while no chip drives MISO
        self._write_headers = list(form.get("spi_write") or devices)
        self._read_headers = list(form.get("spi_read") or [0x80 | device for device in devices])
        self._broadcast_header = form.get("spi_broadcast")
        self._layout: list[str] = ["device"] + form.get("spi_layout", "register").split(",")
        self._dummies: list[str] = ["dummy"] * form.get("spi_dummy", 0)
        self._listening = False
        self._expected: list[str] = []
        self._count = self._last_out = 0
        self._last_in: int | None = None

    def select(self, pin: int) -> None:
        self._low_pins.append(pin)
        cut = self.nets.cut
        self._listening = self.nets.part.bus == "spi" and not ("csb" in cut or "sck" in cut or "mosi" in cut)
        self._expected, self._count = list(self._layout), 0x10000
        self._last_in, self._last_out = None, self.idle

    def deselect(self, pin: int) -> None:
        if self._listening and self._last_in is not None and not self.mode & 1:
            self._take(self._last_in << 1 & 0xFF)
        self._listening = False
        self._low_pins = [other for other in self._low_pins if other != pin]
        self._finish()

    def exchange(self, byte: int) -> int:
        """One byte out, one byte in."""
        return self.exchange_block(bytes((byte,)))[0]

    def exchange_block(self, data: bytes) -> bytearray:
        nets = self.nets
        reply = bytearray(bytes((self.idle,)) * len(data))
        if not self._listening:
            return reply
        if len(set(self._low_pins)) > 1:
            nets.violation("two chip selects are low at once")
        if self.hz > MAX_HZ:
            nets.violation(f"SCK of {self.hz:.0f} Hz is above {MAX_HZ} Hz")
        right_mode = self.mode == self._chip_mode
        if not right_mode and nets.led_supply:
            nets.violation(f"SPI mode {self.mode}, but the chips use mode {self._chip_mode}")
        passing = self._passing(len(data))
        for index in range(passing):
            if not right_mode:
                reply[index] = self._exchange_shifted(data[index])
            elif self._expected or self._reading:
                reply[index] = self._give()
                self._take(data[index])
            else:
                self._data.extend(data[index : min(passing, index + self._count - len(self._data))])
                break
        self._listening = passing == len(data)
        return reply

    def _exchange_shifted(self, byte: int) -> int:
        """Sampling on the wrong edge, a chip gets each bit a clock early (phase 0) or late (phase 1)."""
        last, self._last_in = self._last_in, byte
        if self.mode & 1:
            reply = self._give()
            self._take(((last or 0) << 7 | byte >> 1) & 0xFF)
        else:
            if last is not None:
                self._take((last << 1 | byte >> 7) & 0xFF)
            reply = self._give()
        return self._late(reply)

    def _late(self, byte: int) -> int:
        last, self._last_out = self._last_out, byte
        return (last << 7 | byte >> 1) & 0xFF

    def _give(self) -> int:
        if self._expected or not (self._reading and self._targets) or len(self._data) >= self._count:
            return self.idle
        value = self._read_next()
        if self.hz > MAX_READ_HZ:
            self.nets.violation(f"read with SCK at {self.hz:.0f} Hz, above {MAX_READ_HZ} Hz")
            value = self._late(value) if self.mode == self._chip_mode else value
        return self.idle if "miso" in self.nets.cut else value

    def _take(self, byte: int) -> None:
        if not self._expected:
            if not self._reading and len(self._data) < self._count:
                self._data.append(byte)
            return
        field = self._expected.pop(0)
        if field == "device":
            self._address(byte)
        elif field == "register":
            self._register = byte
        elif field == "count":
            self._count = byte

    def _address(self, header: int) -> None:
        self._broadcast = header == self._broadcast_header
        self._reading = header in self._read_headers
        if self._reading:
            self._expected += self._dummies
        headers = self._read_headers if self._reading else self._write_headers
        select = self.select_pins.index(self._low_pins[-1])
        if self._broadcast:
            chips = self._broadcast_targets()
        else:
            chips = [chip for chip in self._chips if headers[chip.index] == header and chip.answers()]
        self._targets = [chip for chip in chips if self._select_of[chip.index] == select]


def _straps(addresses: "Any", chips: int) -> tuple[list[int], list[int]]:
    """Each chip's device number, and which select it is on."""
    if addresses and not isinstance(addresses[0], int):
        pairs = [(device, select) for select, group in enumerate(addresses) for device in group]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    devices = list(addresses or [chip % 8 for chip in range(chips)])
    selects: list[int] = []
    for chip, device in enumerate(devices):
        select = selects[-1] if selects else 0
        selects.append(select + any(devices[at] == device and selects[at] == select for at in range(chip)))
    return devices, selects
