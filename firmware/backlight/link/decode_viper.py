"""Checks and decodes a native picture in one pass."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16


@micropython.viper
def decode_native(at: ptr8, crc: int, table: ptr16, levels: ptr16) -> int:
    """Fills `levels`. Returns 0 for an L frame, 1 for an F frame, and -1 if this is not one whole picture.

    Pass the frame's length as `crc`. Viper keeps the second argument in a register, which the CRC then uses.
    """
    kind = at[2]
    payload = crc - 8
    crc = 0x6059  # The CRC after the version byte, which is always the same
    if at[0] ^ 0x1E | at[1] ^ 0x81 | (at[3] ^ 0x80) << 7 ^ at[4] ^ 0x80 ^ payload:
        return -1
    end = int(at) + 5
    at = ptr8(int(at) + 2)
    while int(at) ^ end:
        crc = table[crc >> 8 ^ at[0]] ^ (crc & 0xFF) << 8
        at = ptr8(int(at) + 1)
    end += payload
    while int(at) ^ end:
        crc = table[crc >> 8 ^ at[0]] ^ (crc & 0xFF) << 8
        crc = table[crc >> 8 ^ at[1]] ^ (crc & 0xFF) << 8
        levels[0] = (at[0] * 0x4001 >> 5) + (at[1] << 2) - 0x204  # 14 bits to 16, less each byte's top bit
        levels = ptr16(int(levels) + 2)
        at = ptr8(int(at) + 2)
    if at[0] ^ 0x80 ^ crc >> 14 | at[1] ^ (0x80 | crc >> 7 & 0x7F) | at[2] ^ (0x80 | crc & 0x7F):
        return -1
    if kind == 0xCC:
        return 0
    if kind == 0xC6:
        return 1
    return -1
