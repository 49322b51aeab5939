"""The link's loops, in viper. Nothing here allocates, and no callback can cut in.

As in dimming/kernels.py, a function's first two variables are the ones that viper keeps in registers.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16


@micropython.viper
def find_start(data: ptr8, at: int, end: int) -> int:
    """The place of the first byte that can start a frame or is a Ctrl-C, or else `end`."""
    while at < end:
        byte = data[at]
        if byte == 0x1E or byte == 0x41 or byte == 0xC9 or byte == 3:
            break
        at += 1
    return at


@micropython.viper
def holds_header(frame: ptr8, start: int, end: int) -> bool:
    """Whether the bytes before `start` come again before `end`: a cut frame that ran into the next."""
    size = start
    while start <= end - size:
        same = 0
        while frame[start + same] == frame[same]:
            same += 1
            if same == size:
                return True
        start += 1
    return False


@micropython.viper
def add_to_crc(data: ptr8, crc: int, table: ptr16, at: int, end: int) -> int:
    while at < end:
        crc = table[crc >> 8 ^ data[at]] ^ (crc & 0xFF) << 8
        at += 1
    return crc


@micropython.viper
def decode_native(at: ptr8, crc: int, table: ptr16, levels: ptr16, payload: int) -> int:
    """Fills `levels` from a version 1 frame. Returns its type byte, or 0 if it is not a whole frame.

    `crc` is that of the version byte.
    """
    kind = int(at[2])
    if at[0] ^ 0x1E | at[1] ^ 0x81 | (at[3] ^ 0x80) << 7 ^ at[4] ^ 0x80 ^ payload:
        return 0
    end = int(at) + 5
    at = ptr8(int(at) + 2)
    while int(at) ^ end:
        crc = table[crc >> 8 ^ at[0]] ^ (crc & 0xFF) << 8
        at = ptr8(int(at) + 1)
    end += payload
    while int(at) ^ end:
        crc = table[crc >> 8 ^ at[0]] ^ (crc & 0xFF) << 8
        crc = table[crc >> 8 ^ at[1]] ^ (crc & 0xFF) << 8
        level = (at[0] & 0x7F) << 7 | at[1] & 0x7F
        levels[0] = level << 2 | level >> 12
        levels = ptr16(int(levels) + 2)
        at = ptr8(int(at) + 2)
    if at[0] ^ 0x80 ^ crc >> 14 | at[1] ^ (0x80 | crc >> 7 & 0x7F) | at[2] ^ (0x80 | crc & 0x7F):
        return 0
    return kind


@micropython.viper
def decode_rgb(frame: ptr8, at: int, stride: int, gamma: ptr16, levels: ptr16, count: int, colours: int):  # type: ignore[no-untyped-def]
    """A white zone takes its brightest colour. A fourth byte is white, and adds to each."""
    done = 0
    while done < count:
        if colours == 3:
            code = frame[at + done % 3]
        else:
            code = frame[at]
            if frame[at + 1] > code:
                code = frame[at + 1]
            if frame[at + 2] > code:
                code = frame[at + 2]
        level = gamma[code]
        if stride == 4:
            level += gamma[frame[at + 3]]
        levels[done] = level if level < 0xFFFF else 0xFFFF
        done += 1
        if colours == 1 or done % 3 == 0:
            at += stride


@micropython.viper
def awa_check_holds(frame: ptr8, at: int, end: int) -> bool:
    start = at
    first = 0
    second = 0
    third = 0
    while at < end:
        first += frame[at]
        second += first  # At most 255 x 1028 x 1029 / 2, which fits.
        third += frame[at] ^ (at - start & 0xFF)
        at += 1
    third %= 255
    if third == 0x41:
        third = 0xAA
    return int(frame[end] ^ first % 255 | frame[end + 1] ^ second % 255 | frame[end + 2] ^ third) == 0


@micropython.viper
def copy_column(records: ptr16, word: int, words: int, column: ptr16, count: int):  # type: ignore[no-untyped-def]
    at = 0
    while at < count:
        column[at] = records[word]
        word += words
        at += 1


@micropython.viper
def put_text(out: ptr8, at: int, text: ptr8, escape: bool) -> int:
    """Copies a str up to the NUL that MicroPython ends it with. Returns the next place."""
    while text[0]:
        byte = text[0]
        text = ptr8(int(text) + 1)
        if escape and (byte < 0x20 or byte == 0x22 or byte == 0x5C):  # As \u00XX
            out[at] = 0x5C
            out[at + 1] = 0x75
            out[at + 2] = 0x30
            out[at + 3] = 0x30
            out[at + 4] = 0x30 + (byte >> 4)
            at += 5
            byte &= 15
            byte += 0x30 if byte < 10 else 0x37
        out[at] = byte
        at += 1
    return at


@micropython.viper
def put_number(out: ptr8, at: int, value: int, decimals: int) -> int:
    """Writes value / 10 ** decimals, which is not negative, and a comma. Returns the next place."""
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
    out[at] = 0x2C
    return at + 1
