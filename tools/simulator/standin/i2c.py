"""machine.I2C, with wire time and each port's way of failing."""

from .mcu import Mcu
from .pin import Pin, pad_of

_EIO, _ENODEV, _RP2_ETIMEDOUT, _ESP32_ETIMEDOUT = 5, 19, 110, 116


class I2C:
    def __init__(
        self, bus: int, *, scl: Pin | int, sda: Pin | int, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        self._mcu = mcu = Mcu.current
        with mcu.cpu:
            self._scl, self._sda, self._timeout_ns = pad_of(scl), pad_of(sda), timeout * 1000
            if bus not in ((0,) if mcu.port == "esp32c3" else (0, 1)):
                raise ValueError(f"I2C({bus}) doesn't exist")
            self._hz, self._hold_ns = float(freq), 300
            if mcu.is_rp2:
                for name, pad, parity in (("SCL", self._scl, 1), ("SDA", self._sda, 0)):
                    if pad.number & 3 != bus << 1 | parity:
                        raise ValueError(f"bad {name} pin")
                self._hz = mcu.cpu_hz / ((mcu.cpu_hz + freq // 2) // freq)
                self._hold_ns = 300 if freq < 1_000_000 else 120
            for pad in (self._scl, self._sda):
                pad.function = "i2c"
                mcu.changed(pad)

    def _clock(self, data: bytes, acked: int, starts: bool) -> None:
        """Pass the wire time of bytes, of which the first `acked` are acknowledged."""
        mcu = self._mcu
        if mcu.wire_log is not None:
            mcu.wire_log.append(("i2c", mcu.cpu.now_ns, self._hz, data, acked, starts))
        mcu.cpu.spend(int((9 * len(data) + starts) * 1e9 / self._hz))

    def _stop(self) -> None:
        mcu = self._mcu
        if mcu.wire_log is not None:
            mcu.wire_log.append(("i2c stop", mcu.cpu.now_ns, self._hz))
        mcu.cpu.spend(int(1e9 / self._hz))
        mcu.panel.i2c.stop()

    def _start(self, address: int, reading: bool, length: int) -> None:
        mcu, bus = self._mcu, self._mcu.panel.i2c
        too_long = mcu.is_rp2 and 9e9 * (length + 1) / self._hz > self._timeout_ns
        if bus.sda_held_for or too_long:
            mcu.cpu.spend(self._timeout_ns)
            if mcu.is_rp2:
                raise OSError(_RP2_ETIMEDOUT)
            raise OSError(_ESP32_ETIMEDOUT if mcu.version < (1, 29) else _ENODEV)
        bus.hz, bus.hold_ns = self._hz, self._hold_ns
        wired = mcu.carries("i2c", "scl", self._scl) and mcu.carries("i2c", "sda", self._sda)
        acked = wired and bus.start(address, reading)
        self._clock(bytes((address << 1 | reading,)), acked, True)
        if not acked:
            self._stop()
            raise OSError(_EIO if mcu.is_rp2 and length else _ENODEV)

    def _write(self, address: int, data: bytes, stop: bool) -> int:
        self._start(address, False, len(data))
        acked = self._mcu.panel.i2c.write_block(data)
        self._clock(data[: acked + 1], acked, False)
        if stop or acked < len(data):
            self._stop()
        if acked < len(data) and not self._mcu.is_rp2:
            raise OSError(_ENODEV)
        return acked

    def _read(self, address: int, buffer: bytearray) -> None:
        self._start(address, True, len(buffer))
        bus = self._mcu.panel.i2c
        for index in range(len(buffer)):
            buffer[index] = bus.read()
        self._clock(bytes(buffer), len(buffer) - 1, False)
        self._stop()

    def writeto(self, address: int, data: bytes | bytearray, stop: bool = True) -> int:
        with self._mcu.cpu:
            return self._write(address, bytes(data), stop)

    def writeto_mem(self, address: int, register: int, data: bytes | bytearray) -> None:
        joined = bytes((register,)) + bytes(data)  # The real one allocates too, and drops the ACK count.
        self.writeto(address, joined)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        with self._mcu.cpu:
            if self._write(address, bytes((register,)), False):  # Else rp2 leaves the buffer as it was.
                self._read(address, buffer)

    def readfrom_mem(self, address: int, register: int, length: int) -> bytes:
        buffer = bytearray(length)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)
