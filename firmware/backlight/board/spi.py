"""The driver's SPI bus on the MCU's pins. It writes at the full clock, and reads at a slower one."""

from machine import SPI, Pin
from micropython import const
from msl.spi import SPIBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board
    from .pins import Pins


class BoardSPI(SPIBus):
    def __init__(self, board: Board) -> None:
        """Moves no pin: open() does."""
        addresses = list(board.addresses or [chip % board.part.max_chips for chip in range(board.chips)])
        super().__init__(None, [], addresses, board.assumed)  # type: ignore[arg-type]
        self._number = board.mcu.spi_id(board.pins["sck"])
        self._pins = board.pins
        self._selects = board.selects
        self._write_hz = board.write_hz
        self._read_hz = board.read_hz
        self.mode: int = board.assumed["spi_mode"]

    def open(self) -> None:
        numbers = [self._pins[name] for name in self._pins if name.startswith("csb")]
        self.csb = {number: Pin(number, Pin.OUT, value=1) for number in numbers}
        self.selects = [self.csb[number] for number in self._selects]
        self.spi = SPI(
            self._number,
            baudrate=self._write_hz,
            polarity=self.mode >> 1,
            phase=self.mode & 1,
            sck=Pin(self._pins["sck"]),
            mosi=Pin(self._pins["mosi"]),
            miso=Pin(self._pins["miso"]),
        )

    def reclaim(self) -> None:
        """Another driver may have set the controller up for itself."""
        polarity, phase = self.mode >> 1, self.mode & 1
        self.spi.init(baudrate=self._write_hz, polarity=polarity, phase=phase, bits=8, firstbit=SPI.MSB)

    def lend(self) -> SPI:
        return self.spi

    def remember(self, addresses: list[int]) -> None:
        """The board file gives those of SPI chips."""

    def wake_chips(self, pins: Pins) -> None:
        pins.wake_chips()

    def exchange(self, chip: int, request: memoryview | bytes, reply: memoryview | bytearray) -> None:
        """MISO is too slow for the write clock."""
        if self._read_hz == self._write_hz:
            return SPIBus.exchange(self, chip, request, reply)
        try:
            self.spi.init(baudrate=self._read_hz)
            SPIBus.exchange(self, chip, request, reply)
        finally:
            self.spi.init(baudrate=self._write_hz)
