"""machine.Pin and machine.ADC."""

import math

from .mcu import Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .mcu import Pad

_KEEP = -1
_ADC_PADS = {"rp2": range(26, 30), "esp32s3": range(1, 21), "esp32c3": range(6)}
_CLASSIC_ADC_PADS = (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, 32, 33, 34, 35, 36, 37, 38, 39)
_SUPPLY_MV = 3300
_ESP32_RANGE_MV = (950, 1250, 1750, 3100)  # Roughly where it saturates, by attenuation


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self, number: int, mode: int | None = None, pull: int | None = _KEEP, *, value: object = None
    ) -> None:
        self._mcu = Mcu.current
        self.pad = self._mcu.pad(number)
        self.init(mode, pull, value=value)

    def init(self, mode: int | None = None, pull: int | None = _KEEP, *, value: object = None) -> None:
        mcu, pad = self._mcu, self.pad
        with mcu.cpu:
            if mode and not mcu.can_pull(pad):
                raise ValueError("pin can only be input")
            if value is not None:
                pad.latch = int(bool(value))
            if mode is not None:
                pad.function = ("in", "out", "open drain")[mode]
            if pull != _KEEP or (mcu.is_rp2 and mode is not None):  # rp2 forgets the pull.
                pad.pull_up = pull == Pin.PULL_UP and mcu.can_pull(pad)
            mcu.changed(pad)

    def value(self, level: object = None) -> int | None:
        mcu = self._mcu
        with mcu.cpu:
            if level is None:
                return mcu.level(self.pad)
            self.pad.latch = 1 if level else 0
            mcu.changed(self.pad)
            return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(
        self, handler: "Callable[[Pin], object] | None" = None, trigger: int = 12, *, hard: bool | None = None
    ) -> None:
        mcu, pad = self._mcu, self.pad
        with mcu.cpu:
            if hard is not None and not mcu.is_rp2:
                raise TypeError("extra keyword arguments given")
            pad.handler, pad.hard = None, bool(hard)
            mcu.update_interrupts()
            pad.handler, pad.argument, pad.seen_level = handler, self, mcu.level(pad)
            pad.on_rise, pad.on_fall = bool(trigger & Pin.IRQ_RISING), bool(trigger & Pin.IRQ_FALLING)
            mcu.update_interrupts()
            if pad.number in mcu.inputs.waves:
                mcu.follow_input(pad)


def pad_of(pin: Pin | int) -> "Pad":
    return pin.pad if isinstance(pin, Pin) else Mcu.current.pad(pin)


class ADC:
    """Reads the NTC, or what was put on its pin. It is linear and free of noise, unlike a real ESP32's."""

    ATTN_11DB = 3

    def __init__(self, pin: Pin | int) -> None:
        self._mcu = mcu = Mcu.current
        self._number = pad_of(pin).number
        self._range_mv = _SUPPLY_MV if mcu.is_rp2 else _ESP32_RANGE_MV[0]
        if self._number not in _ADC_PADS.get(mcu.port, _CLASSIC_ADC_PADS):
            raise ValueError("invalid pin")

    def _share(self) -> float:
        mcu, options = self._mcu, self._mcu.options
        if self._number in mcu.inputs.waves:
            return mcu.inputs.waves[self._number][0]
        if self._number != options.get("ntc") or mcu.ntc_fault == "short":
            return 0.0
        if mcu.ntc_fault == "open":
            return 1.0
        exponent = options.get("ntc_beta", 3950) * (1 / (mcu.celsius + 273.15) - 1 / 298.15)
        ohm = options.get("ntc_ohm", 10_000) * math.exp(exponent)
        return float(ohm / (ohm + options.get("ntc_series_ohm", 10_000)))

    def _mv(self) -> float:
        return min(self._range_mv, _SUPPLY_MV * self._share())

    def _esp32_only(self, method: str) -> None:
        if self._mcu.is_rp2:
            raise AttributeError(f"'ADC' object has no attribute '{method}'")

    def atten(self, attenuation: int) -> None:
        with self._mcu.cpu:
            self._esp32_only("atten")
            self._range_mv = _ESP32_RANGE_MV[attenuation]

    def read_u16(self) -> int:
        with self._mcu.cpu:
            raw = round(4095 * self._mv() / self._range_mv)
            return raw << 4 | raw >> 8

    def read_uv(self) -> int:
        with self._mcu.cpu:
            self._esp32_only("read_uv")
            return round(self._mv()) * 1000
