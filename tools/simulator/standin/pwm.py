"""machine.PWM, with each port's rounding and its way of stopping."""

from .mcu import Mcu
from .pin import Pin, pad_of

_LEDC_HZ = 80_000_000


def _rp2_period(source_hz: int, hz: int) -> tuple[float, int]:
    """The period in source clocks, and in counts."""
    counts = (source_hz + hz // 2) // hz
    if counts < 65534:
        if counts < 2:
            raise ValueError("freq too large")
        return counts, counts
    sixteenths = -(-16 * source_hz // (65534 * hz))
    if sixteenths >= 256 * 16:
        raise ValueError("freq too small")
    counts = (16 * source_hz + sixteenths * hz // 2) // (sixteenths * hz)
    return counts * sixteenths / 16, counts


def _esp32_period(hz: int, max_bits: int) -> tuple[float, int]:
    if hz > 40_000_000:
        raise ValueError("frequency must be from 1Hz to 40MHz")
    # The IDF picks the resolution from the rounded ratio, unless that needs a divider below 1.
    for ratio in ((_LEDC_HZ + hz // 2) // hz, _LEDC_HZ // hz):
        counts = 1 << min(max_bits, len(bin(ratio)) - 3)
        divider = (256 * _LEDC_HZ + hz * counts // 2) // (hz * counts)
        if divider >= 256:
            break
    return counts * divider / 256, counts


class PWM:
    def __init__(self, pin: Pin | int, *, freq: int | None = None, duty_u16: int | None = None) -> None:
        self._mcu = mcu = Mcu.current
        self._pad = pad_of(pin)
        self._clocks, self._counts = 0.0, 0
        self._duty_u16: int | None = None
        self._running = True
        self._start_ns = self._latches_ns = mcu.cpu.now_ns
        with mcu.cpu:
            if not mcu.is_rp2:
                if not mcu.can_pull(self._pad):
                    raise ValueError("pin can only be input")
                freq, duty_u16 = freq or 5000, 32768 if duty_u16 is None else duty_u16
            mcu.pwm_outputs[self._pad.number] = self
            self._pad.function = "pwm"
            self.init(freq=freq, duty_u16=duty_u16)

    def init(self, *, freq: int | None = None, duty_u16: int | None = None) -> None:
        with self._mcu.cpu:
            self._running = True
            if duty_u16 is not None:
                self._duty_u16 = _checked(duty_u16)
            if freq is not None:
                self.freq(freq)
            self._queue_duty()
            self.update()

    def _queue_duty(self) -> None:
        """A classic ESP32 takes a duty when its period ends, and spins until it has taken the last one."""
        mcu = self._mcu
        if mcu.port == "esp32":
            blocked_ns = max(0, self._latches_ns - mcu.cpu.now_ns)
            mcu.pwm_blocked_ns += blocked_ns
            mcu.cpu.spend(blocked_ns)
            period_ns = int(1e9 / self._hz())
            self._latches_ns = mcu.cpu.now_ns + period_ns - (mcu.cpu.now_ns - self._start_ns) % period_ns

    def _slice(self) -> "list[PWM]":
        """The outputs that share this one's counter."""
        if not self._mcu.is_rp2:
            return [self]
        own = self._pad.number >> 1 & 7
        return [pwm for number, pwm in self._mcu.pwm_outputs.items() if number >> 1 & 7 == own]

    def _hz(self) -> float:
        return (self._mcu.cpu_hz if self._mcu.is_rp2 else _LEDC_HZ) / self._clocks if self._clocks else 0.0

    def _wake(self) -> None:
        if not (self._running or self._mcu.is_rp2):
            raise RuntimeError("PWM is inactive")
        self._running = True

    def freq(self, hz: int | None = None) -> int | None:
        mcu = self._mcu
        with mcu.cpu:
            if hz is None:
                return round(self._hz())
            if not isinstance(hz, int):
                raise TypeError("can't convert float to int")
            if hz < 1:
                raise ValueError("freq too small")
            self._wake()
            max_bits = 16 if mcu.port == "esp32" else 13
            period = _rp2_period(mcu.cpu_hz, hz) if mcu.is_rp2 else _esp32_period(hz, max_bits)
            for pwm in self._slice():
                pwm._clocks, pwm._counts = period
                pwm._start_ns = mcu.cpu.now_ns
                pwm.update()
            return None

    def duty_u16(self, duty: int | None = None) -> int | None:
        with self._mcu.cpu:
            if duty is None:
                return min(65535, round(self._pad.wave[0] * 65536))
            self._wake()
            self._duty_u16 = _checked(duty)
            self._queue_duty()
            self.update()
            return None

    def update(self) -> None:
        if not self._running:
            return
        duty, counts = 0.0, self._counts
        if counts and self._duty_u16:
            high = self._duty_u16 * counts / 65535
            duty = (int(high + 0.5) if self._mcu.is_rp2 else int(high)) / counts
        self._pad.wave = (duty, self._hz(), self._start_ns)
        self._mcu.changed(self._pad)

    def deinit(self) -> None:
        """rp2 halts the whole slice with each pin where it is; ESP32 idles low."""
        mcu = self._mcu
        with mcu.cpu:
            if self._running and mcu.cpu.now_ns < self._latches_ns:
                mcu.panel.violation("PWM stopped with a duty update pending, for which the next would spin")
            for pwm in self._slice():
                pwm._running = False
                pwm._pad.wave = (mcu.level(pwm._pad) if mcu.is_rp2 else 0, 0, 0)
                mcu.changed(pwm._pad)


def _checked(duty: int) -> int:
    if not isinstance(duty, int):
        raise TypeError("can't convert float to int")
    if not 0 <= duty <= 65535:
        raise ValueError("duty_u16 must be from 0 to 65535")
    return duty
