"""CRC-16/CCITT-FALSE, which guards native frames and the replies."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16

CRC_TABLE = array("H", bytes(512))
for _byte in range(256):
    _folded = _byte ^ _byte >> 4
    CRC_TABLE[_byte] = (_folded << 12 ^ _folded << 5 ^ _folded) & 0xFFFF  # For the polynomial 0x1021


@micropython.viper
def crc16(data: ptr8, at: int, end: int) -> int:
    table = ptr16(CRC_TABLE)
    crc = 0xFFFF
    while at < end:
        crc = table[crc >> 8 ^ data[at]] ^ (crc & 0xFF) << 8
        at += 1
    return crc
