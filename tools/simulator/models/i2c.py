"""The I2C bus as the chips see it, a byte at a time."""

from .bus import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip
    from .nets import Nets

MAX_HZ = 1_000_000
MIN_HOLD_NS = 300
_FIRST_ADDRESS = 0x48  # Arbitrary: the briefs give no addresses.
_BROADCAST_KEY = 0x42


class I2cBus(Bus):
    """The master sets `hz` and `hold_ns`, then calls start, write or read, and stop."""

    def __init__(self, nets: "Nets", chips: "list[Chip]", addresses: list[int] | None) -> None:
        super().__init__(nets, chips)
        self.addresses = list(addresses or range(_FIRST_ADDRESS, _FIRST_ADDRESS + len(self._chips)))
        self.hold_ns = MIN_HOLD_NS
        self.sda_held_for = 0  # SCL pulses until a chip lets go of SDA
        self._pointers = [0] * len(self._chips)
        self._header = 0  # Bytes still to come before the data

    def start(self, address: int, reading: bool) -> bool:
        """A start or repeated start with its address byte. Returns the ACK."""
        self.stop()
        nets = self.nets
        if self.hz > MAX_HZ:
            nets.violation(f"SCL of {self.hz:.0f} Hz is above {MAX_HZ} Hz")
        if self.hold_ns < MIN_HOLD_NS:
            nets.violation(f"SDA hold of {self.hold_ns} ns is below {MIN_HOLD_NS} ns")
        if nets.part.bus != "i2c" or "sda" in nets.cut or "scl" in nets.cut or not self._passing(1):
            return False
        self._reading, self._broadcast = reading, address == 0
        self._header = 2 if self._broadcast else 1
        if self._broadcast and not reading:
            self._targets = self._broadcast_targets()
        elif address in self.addresses:
            index = self.addresses.index(address)
            if index < len(self._chips) and self._chips[index].answers():
                self._targets, self._register = [self._chips[index]], self._pointers[index]
        return bool(self._targets)

    def write(self, byte: int) -> bool:
        """Returns the ACK."""
        return self.write_block(bytes((byte,))) == 1

    def write_block(self, data: bytes) -> int:
        """Returns how many bytes were acknowledged."""
        if not self._targets:
            return 0
        passing = self._passing(len(data))
        header = min(self._header, passing)
        for byte in data[:header]:
            if self._header == 2 and byte != _BROADCAST_KEY:
                self._targets = []
                return 0
            self._register = byte
            self._header -= 1
        self._data.extend(data[header:passing])
        if passing < len(data):
            self.stop()
        return passing

    def read(self) -> int:
        return self._read_next() if self._targets else 0xFF

    def stop(self) -> None:
        for chip in self._targets:
            self._pointers[chip.index] = (self._register + len(self._data)) & 0xFF
        self._finish()

    def pulse_scl(self) -> None:
        """A clock pulse outside a transfer, as bus recovery makes them."""
        if self.sda_held_for and "scl" not in self.nets.cut:
            self.sda_held_for -= 1

    def release_sda(self) -> None:
        self.sda_held_for = 0
