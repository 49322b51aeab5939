"""The native serial protocol's bytes, from the host's side. See docs/protocols.md."""

import binascii
import json
import operator
import re
from collections.abc import Iterable
from typing import Any

VERSION = 1
MAX_LEVEL = 65535
START = b"\x1e"

_MAX_PAYLOAD = 2**14 - 1
_BRIGHTNESS_STEPS = 10_000
_REPLY = re.compile(rb"\x1e([0-9A-F]{4})(\{[^\x1e]*\})\s*\Z")


def encode_levels(levels: Iterable[int], filtered: bool = False) -> bytes:
    """Return the frame that carries these levels."""
    payload = bytearray()
    for index, level in enumerate(levels):
        try:
            value = operator.index(level)
        except TypeError:
            raise ValueError(f"levels[{index}] is {level!r}, but a level is an int, 0..{MAX_LEVEL}") from None
        if not 0 <= value <= MAX_LEVEL:
            raise ValueError(f"levels[{index}] is {value}, outside 0..{MAX_LEVEL}")
        payload.append(0x80 | value >> 9)
        payload.append(0x80 | value >> 2 & 0x7F)
    return _frame("F" if filtered else "L", bytes(payload))


def encode_request(kind: str) -> bytes:
    """Return the frame that asks for info ("I") or status ("S")."""
    if kind not in ("I", "S"):
        raise ValueError(f'a request is "I" or "S", not {kind!r}')
    return _frame(kind, b"")


def encode_brightness(sign: str, amount: float) -> bytes:
    """Return the frame that sets ("="), raises ("+") or lowers ("-") the brightness by 0..1."""
    steps = round(amount * _BRIGHTNESS_STEPS)
    return _frame("B", _marked(ord(sign), steps >> 7, steps))


def encode_power(on: bool) -> bytes:
    """Return the frame that switches the panel."""
    return _frame("P", _marked(on))


def encode_clear() -> bytes:
    """Return the frame that clears the faults."""
    return _frame("C", b"")


def decode_reply(line: bytes) -> dict[str, Any]:
    """Return the reply that ends a line. Raise ValueError if there is none, or it is damaged."""
    match = _REPLY.search(line)
    if not match or int(match[1], 16) != binascii.crc_hqx(match[2], 0xFFFF):
        raise ValueError("not a reply, or a damaged one")
    reply: dict[str, Any] = json.loads(match[2])
    return reply


def _frame(kind: str, payload: bytes) -> bytes:
    size = len(payload)
    if size > _MAX_PAYLOAD:
        raise ValueError(f"a frame holds at most {_MAX_PAYLOAD // 2} levels")
    body = _marked(VERSION, ord(kind), size >> 7, size) + payload
    crc = binascii.crc_hqx(body, 0xFFFF)
    return START + body + _marked(crc >> 14, crc >> 7, crc)


def _marked(*values: int) -> bytes:
    """Seven bits a byte, with the top bit set, so that no byte is a Ctrl-C."""
    return bytes(0x80 | value & 0x7F for value in values)
