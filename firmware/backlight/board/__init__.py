"""The board layer: the MCU's pins, buses, timers and serial ports. It knows nothing of zones."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .esp32 import Esp32
    from .rp2 import Rp2

    Mcu = Rp2 | Esp32

# The CPU that this runs on, as the .mpy format numbers it
_CPU: int = getattr(sys.implementation, "_mpy", 0) >> 10 & 15
IS_RP2040 = _CPU == 4
HAS_THUMB = 4 <= _CPU <= 8

try:  # `make firmware` freezes this module into its image.
    import built_image

    BUILT_IN_BOARD = built_image.BOARD
except ImportError:
    BUILT_IN_BOARD = ""

_RP2350_MAX_HZ = 150_000_000


def require(mcu: "Mcu") -> None:
    """Call it before any pin moves: another MCU's pin numbers could be this one's flash."""
    if mcu.port != _this_port():
        raise ValueError(f"port={mcu.port!r}, but this is {_this_port()}. Correct port, and check every pin.")
    if sys.implementation.version[:2] < mcu.min_version:
        raise ValueError("This MicroPython is too old. Flash {}.{} or later.".format(*mcu.min_version))
    if is_rp2350() and mcu.cpu_hz > _RP2350_MAX_HZ:
        raise ValueError(f"cpu_mhz={mcu.cpu_hz // 1_000_000} is above an RP2350's rating. Use 150 or less.")


def is_rp2350() -> bool:
    return "RP2350" in getattr(sys.implementation, "_machine", "")


def _this_port() -> str:
    if sys.platform != "esp32":
        return sys.platform
    # Such as "Generic ESP32S3 module with ESP32-S3". A classic one may have a suffix: "ESP32-PICO-D4".
    machine = getattr(sys.implementation, "_machine", "").lower().replace("-", "")
    for rest in machine.split("esp32")[1:]:
        if rest[1:2].isdigit() and rest[0] in "chps":
            return "esp32" + rest[:2]
    return "esp32"
