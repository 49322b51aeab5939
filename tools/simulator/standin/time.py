"""The stand-in `time` module: virtual, with the ports' 30-bit ticks."""

from .mcu import Mcu

_PERIOD = 1 << 30


def _ticks(unit_ns: int) -> int:
    cpu = Mcu.current.cpu
    with cpu:
        return cpu.now_ns // unit_ns % _PERIOD


def ticks_ms() -> int:
    return _ticks(1_000_000)


def ticks_us() -> int:
    return _ticks(1000)


def ticks_add(ticks: int, delta: int) -> int:
    if not -_PERIOD // 2 < delta < _PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & (_PERIOD - 1)


def ticks_diff(end: int, start: int) -> int:
    return ((end - start + _PERIOD // 2) & (_PERIOD - 1)) - _PERIOD // 2


def sleep_us(us: int) -> None:
    mcu = Mcu.current
    with mcu.cpu:
        if not isinstance(us, int):
            raise TypeError("can't convert float to int")
        if us <= (1000 if mcu.is_rp2 else 150):
            mcu.cpu.spend(max(0, us) * 1000)  # It spins, and runs no callbacks.
        else:
            mcu.cpu.wait(us * 1000)


def sleep_ms(ms: int) -> None:
    cpu = Mcu.current.cpu
    with cpu:
        if not isinstance(ms, int):
            raise TypeError("can't convert float to int")
        cpu.wait(ms * 1_000_000)


def sleep(seconds: float) -> None:
    sleep_ms(int(seconds * 1000))
