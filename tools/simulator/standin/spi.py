"""machine.SPI, with wire time and each port's clock rounding."""

from .mcu import Mcu
from .pin import Pin, pad_of

_ESP32_SOURCE_HZ = 80_000_000
_ESP32_REBUILD_NS = 500_000  # A guess: a change of settings takes the bus down and up again.


class SPI:
    """All objects of one bus share its settings."""

    MSB = 1

    def __init__(
        self,
        bus: int,
        baudrate: int = 1_000_000,
        *,
        polarity: int = 0,
        phase: int = 0,
        sck: Pin | int,
        mosi: Pin | int,
        miso: Pin | int | None,
    ) -> None:
        self._mcu = mcu = Mcu.current
        with mcu.cpu:
            if bus not in {"rp2": (0, 1), "esp32c3": (1,)}.get(mcu.port, (1, 2)):
                raise ValueError(f"SPI({bus}) doesn't exist")
            self._bus, self._sck, self._mosi = bus, pad_of(sck), pad_of(mosi)
            self._miso = None if miso is None else pad_of(miso)
            for name, pad, place in (("SCK", self._sck, 2), ("MOSI", self._mosi, 3), ("MISO", self._miso, 0)):
                if pad:
                    if mcu.is_rp2 and pad.number & 0x0B != bus << 3 | place:
                        raise ValueError(f"bad {name} pin")
                    pad.function = "spi"
            self._settings = mcu.spi_settings.setdefault(bus, [0, 0])
            self.init(baudrate, polarity=polarity, phase=phase)

    def init(
        self,
        baudrate: int | None = None,
        *,
        polarity: int | None = None,
        phase: int | None = None,
        bits: int = 8,
        firstbit: int = MSB,
    ) -> None:
        mcu = self._mcu
        with mcu.cpu:
            if (bits, firstbit) != (8, SPI.MSB):
                raise NotImplementedError("the simulator sends only bytes, high bit first")
            divider, mode = self._settings
            if baudrate and mcu.is_rp2:
                divider = 2 * -(-mcu.peripheral_hz // (2 * baudrate))  # Down, to an even divider
            elif baudrate:
                low = max(1, _ESP32_SOURCE_HZ // baudrate)  # To the nearest rate, so perhaps above
                above, below = _ESP32_SOURCE_HZ / low - baudrate, baudrate - _ESP32_SOURCE_HZ / (low + 1)
                divider = low if above <= below else low + 1
            if polarity is not None:
                mode = mode & 1 | polarity << 1
            if phase is not None:
                mode = mode & 2 | phase
            if not mcu.is_rp2 and self._settings != [divider, mode]:
                mcu.cpu.spend(_ESP32_REBUILD_NS)
            self._settings[:] = [divider, mode]

    def _hz(self) -> float:
        return (self._mcu.peripheral_hz if self._mcu.is_rp2 else _ESP32_SOURCE_HZ) / self._settings[0]

    def __repr__(self) -> str:
        mode = self._settings[1]
        return f"SPI({self._bus}, baudrate={int(self._hz())}, polarity={mode >> 1}, phase={mode & 1}, bits=8)"

    def _exchange(self, data: bytes) -> bytes:
        mcu, bus = self._mcu, self._mcu.panel.spi
        if not (data or mcu.is_rp2):
            raise ValueError("buffer too short")
        bus.hz, bus.mode = self._hz(), self._settings[1]
        reply = bytes((bus.idle,)) * len(data)
        if mcu.carries("spi", "sck", self._sck) and mcu.carries("spi", "mosi", self._mosi):
            from_chips = bus.exchange_block(data)
            if mcu.carries("spi", "miso", self._miso):
                reply = bytes(from_chips)
        if mcu.wire_log is not None:
            mcu.wire_log.append(("spi", mcu.cpu.now_ns, bus.hz, self._settings[1], data, reply))
        mcu.cpu.spend(int(8e9 * len(data) / bus.hz))
        return reply

    def write(self, data: bytes | bytearray) -> None:
        with self._mcu.cpu:
            self._exchange(bytes(data))

    def write_readinto(self, data: bytes | bytearray, buffer: bytearray) -> None:
        with self._mcu.cpu:
            if len(data) != len(buffer):
                raise ValueError("buffers must be the same length")
            buffer[:] = self._exchange(bytes(data))
