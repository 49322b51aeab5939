"""The link's loops, in viper. Nothing here allocates, and no callback can cut in.

As in dimming/kernels.py, a function's first two variables are the ones that viper keeps in registers.
"""

import micropython
from micropython import const

from ..hardware import CPU, THUMB_CPUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16

if not TYPE_CHECKING and CPU in THUMB_CPUS:
    from . import decode_thumb as decoder
else:
    from . import decode_viper as decoder

decode_native = decoder.decode_native

PLAIN = const(0)
STRING = const(1)
KEY = const(2)


@micropython.viper
def find_start(data: ptr8, at: int, end: int, ctrl_c: int) -> int:
    """The first place where a frame may start or the byte `ctrl_c` is, or else `end`."""
    while at < end:
        byte = data[at]
        if byte == ctrl_c:
            break
        if byte == 0x1E or byte == 0x41 or byte == 0xC9:
            if at + 1 == end:
                break
            byte = byte << 8 | data[at + 1]
            if byte == 0x1E81 or byte == 0x4164 or byte | 0x20 == 0x4177 or byte == 0xC9DA or byte == 0xC9C0:
                break
        at += 1
    return at


@micropython.viper
def add_to_crc(data: ptr8, crc: int, table: ptr16, at: int, end: int) -> int:
    while at < end:
        crc = table[crc >> 8 ^ data[at]] ^ (crc & 0xFF) << 8
        at += 1
    return crc


@micropython.viper
def copy_column(records: ptr16, word: int, words: int, column: ptr16, count: int):  # type: ignore[no-untyped-def]
    at = 0
    while at < count:
        column[at] = records[word]
        word += words
        at += 1


@micropython.viper
def put_levels(out: ptr8, at: int, levels: ptr16, start: int, end: int) -> int:
    """Writes each with a comma before it. Like the other put_ functions, it returns the next place."""
    while start < end:
        level = levels[start]
        start += 1
        out[at] = 0x2C
        at += 2
        above = 10
        while above <= level:
            above *= 10
            at += 1
        digit = at - 1
        while True:
            tenth = (level >> 1) * 52429 >> 18  # A division would take ten times as long.
            out[digit] = 0x30 + level - 10 * tenth
            if not tenth:
                break
            level = tenth
            digit -= 1
    return at


@micropython.viper
def put_text(out: ptr8, at: int, text: ptr8, form: int) -> int:
    """Copies a str, up to the NUL that MicroPython ends it with: PLAIN, as a JSON STRING, or as a KEY."""
    if form == KEY:
        if out[at - 1] | 0x20 != 0x7B:  # Neither { nor [
            out[at] = 0x2C
            at += 1
        if not text[0]:
            return at
    if form:
        out[at] = 0x22
        at += 1
    while text[0]:
        byte = text[0]
        text = ptr8(int(text) + 1)
        if form and (byte < 0x20 or byte == 0x22 or byte == 0x5C):  # As \u00XX
            out[at] = 0x5C
            out[at + 1] = 0x75
            out[at + 2] = 0x30
            out[at + 3] = 0x30
            out[at + 4] = 0x30 + (byte >> 4)
            at += 5
            byte = 0x30 + (byte & 15)
            if byte > 0x39:
                byte += 7
        out[at] = byte
        at += 1
    if form:
        out[at] = 0x22
        out[at + 1] = 0x3A
        at += form  # Only a key keeps the colon.
    return at


@micropython.viper
def put_number(out: ptr8, at: int, value: int, decimals: int) -> int:
    """Writes value / 10 ** decimals."""
    if value < 0:
        out[at] = 0x2D
        at += 1
        value = 0 - value
    digits = 1
    above = 10
    while above <= value or digits <= decimals:
        above *= 10
        digits += 1
    while digits:
        if digits == decimals:
            out[at] = 0x2E
            at += 1
        above //= 10
        out[at] = 0x30 + value // above % 10
        at += 1
        digits -= 1
    return at
