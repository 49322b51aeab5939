"""Gives the board each option: as the file has it and checked by itself, or else its default."""

from msl.parts import PARTS

from ..arguments import require_feature
from .options import FEATURES, OPTIONS, REQUIRED, check_option
from .tuning import check_tuning
from .values import BUS_PINS, MAX_STRINGS, listed, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..board import Mcu
    from .options import Options

_SYNC_PINS = {"mcu": ("phi", "gsc"), "video": ("phi",)}
_INSTEAD = {
    "short_delay_us": ' Its SCCDLY has no stated times: set it, 0 to 3, with registers = {"SCCDLY": 3}.'
}


def fill_in(board: "Options", given: "dict[str, Any]") -> None:
    refuse_unknown(given, OPTIONS, "an option (start a name of your own with _)")
    if str(given.get("port")).startswith("esp32"):
        for name in ("in_sck", "in_mosi", "in_cs", "in_format"):
            if given.get(name) is not None:
                raise ValueError(
                    f"{name} needs a Pico: MicroPython on an ESP32 cannot receive SPI. Remove it."
                )
    _refuse_missing(given)
    for name, (default, _) in OPTIONS.items():
        value = given.get(name, default)
        check_option(name, value)
        setattr(board, name, value)
    board.part = part = PARTS[given["part"]]
    board.mcu = _mcu(board.port, board.cpu_mhz)
    board.warnings = []
    board.colours = 3 if board.rgb else 1
    for name, feature in FEATURES.items():
        if name in given:
            require_feature(part, feature, name, _INSTEAD.get(name, ""))
    most = part.max_chips if part.bus == "i2c" else MAX_STRINGS // len(part.strings)
    if board.chips > most:
        raise ValueError(f"chips={board.chips} is too many. One bus takes {most} {part.name}.")
    check_tuning({"limit_w": board.limit_w}, board.string_v)


def _mcu(port: str, cpu_mhz: int) -> "Mcu":
    if port == "rp2":
        from ..board.rp2 import Rp2

        if not _pll_makes(cpu_mhz):
            lower = next(mhz for mhz in range(cpu_mhz, 0, -1) if _pll_makes(mhz))
            raise ValueError(f"cpu_mhz={cpu_mhz} cannot be made from the 12 MHz crystal. Use {lower}.")
        return Rp2(cpu_mhz)
    from ..board.esp32 import Esp32

    return Esp32(port)


def _pll_makes(mhz: int) -> bool:
    """The PLL runs at a multiple of 12 MHz from 750 to 1600, and two dividers of 1 to 7 follow it."""
    rates = (mhz * first * second for first in range(1, 8) for second in range(1, first + 1))
    return any(750 <= rate <= 1600 and not rate % 12 for rate in rates)


def _refuse_missing(given: "dict[str, Any]") -> None:
    needed = [name for name in sorted(OPTIONS) if OPTIONS[name][0] is REQUIRED]
    part = PARTS.get(str(given.get("part")))
    if part:
        needed += [part.resistor[0]] + list(BUS_PINS[part.bus])
    needed += _SYNC_PINS.get(str(given.get("sync", "mcu")), ())
    for group in (("uart_rx", "uart_tx"), ("in_sck", "in_mosi", "in_cs")):
        if any(given.get(name) is not None for name in group):
            needed += group
    missing = [name for name in needed if given.get(name) is None]
    if len(missing) == 1:
        raise ValueError(f"{missing[0]} is missing. Add a line `{missing[0]} = ...`.")
    if missing:
        more = "" if part else " The part also needs its bus pins and its resistor."
        raise ValueError(f"{listed(missing)} are missing. Add a line for each.{more}")
