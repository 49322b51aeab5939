"""The microcontrollers that the firmware runs on, and the MicroPython that each needs."""

import re
from typing import NamedTuple

from backlight.board.esp32 import Esp32
from backlight.board.rp2 import Rp2

from backlightctl.errors import UserError

MPY_FORMAT = (6, 3)  # What mpy-cross writes. Viper code loads only where both numbers match.
_MPY_RV32IMC = 11


class Target(NamedTuple):
    mcu: str
    architecture: str
    oldest: tuple[int, int]


TARGETS = {
    "rp2": Target("RP2040", "armv6m", Rp2.min_version),
    "esp32": Target("ESP32", "xtensawin", Esp32.min_version),
    "esp32s3": Target("ESP32S3", "xtensawin", Esp32.min_version),
    "esp32c3": Target("ESP32C3", "rv32imc", Esp32.min_version),
}


def check_version(port: str, version: tuple[int, ...], holder: str, mcu: str = "") -> None:
    """Refuse a MicroPython that is too old. `holder` names the board or file that has it."""
    target = TARGETS[port]
    if version < target.oldest:
        raise UserError(
            f"{holder} has MicroPython {_dotted(version)}, but an {mcu or target.mcu} needs "
            f"{_dotted(target.oldest)} or later. Get it from micropython.org/download."
        )


def check_connected(port: str, machine: str, version: tuple[int, ...], mpy: int) -> str:
    """Return the architecture to compile for, going by a board's `sys.implementation`.

    Refuse a board that cannot run a board file for `port`.
    """
    if machine.startswith("Simulated "):
        raise UserError(
            f"The board is a {machine}, so it takes no deploy. To try a board file, give it to "
            "`backlightctl simulate`."
        )
    mcu = re.search(r"RP2\d+|ESP32([SCHP]\d)?", machine.rpartition(" with ")[2].upper().replace("-", ""))
    fitting = (TARGETS[port].mcu, "RP2350") if port == "rp2" else (TARGETS[port].mcu,)
    if not mcu or mcu[0] not in fitting:
        raise UserError(
            f"The board file says port = {port!r}, which is an {' or '.join(fitting)}, but the connected "
            f"board is {machine!r}. Use a board file for that board, or choose another board with --port."
        )
    check_version(port, version, "The board", mcu[0])
    mpy_format = (mpy & 0xFF, mpy >> 8 & 3)
    if mpy_format != MPY_FORMAT:
        raise UserError(
            f"The board's MicroPython {_dotted(version)} loads .mpy format {_dotted(mpy_format)}, but this "
            f"tool writes {_dotted(MPY_FORMAT)}. Flash a release that loads it, such as 1.26, or use mip."
        )
    # An RP2350 runs either an Arm build, which loads an RP2040's code, or a RISC-V one.
    return "rv32imc" if mpy >> 10 & 15 == _MPY_RV32IMC else TARGETS[port].architecture


def _dotted(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))
