"""Repeatable noise that is the same under both interpreters and leaves `random` alone."""


def noise(seed: int, count: int) -> bytearray:
    state = (seed * 2654435761 + 12345) & 0x7FFFFFFF
    result = bytearray(count)
    for index in range(count):
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        result[index] = state >> 16 & 0xFF
    return result
