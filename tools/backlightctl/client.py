"""The native serial protocol from the host's side, and a client for programs of your own."""

import binascii
import json
import operator
import re
import time
from collections.abc import Iterable
from typing import Any, Self

from backlightctl import ports
from backlightctl.errors import UserError

VERSION = 1
MAX_LEVEL = 65535
RETRY_S = 0.3  # A request that follows a cut frame can be lost.
MAX_REPLY_BYTES = 65536

_START = b"\x1e"
_MAX_PAYLOAD = 2**14 - 1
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
    return _START + body + _marked(crc >> 14, crc >> 7, crc)


def _marked(*values: int) -> bytes:
    """Seven bits a byte, with the top bit set, so that no byte is a Ctrl-C."""
    return bytes(0x80 | value & 0x7F for value in values)


class Client:
    """A connection to a board that serves the native protocol.

        with Client() as board:
            info = board.info()
            board.send([20000] * (info["columns"] * info["rows"] * info["colours"]))
            print(board.status()["current_ma"])

    `port` is a device or a pyserial URL; None takes the only USB serial port. Opening the port resets
    most ESP32 boards, so a request is repeated for `timeout_s`. Trouble with the link raises UserError.
    """

    def __init__(self, port: str | None = None, baud: int = 115200, timeout_s: float = 8.0) -> None:
        self.port = ports.find_port(port)
        self._timeout_s = timeout_s
        self._serial = ports.open_port(self.port, baud)
        self._info: dict[str, Any] = {}
        self._link_free_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the port. The board then holds, fades or goes dark, as its file says."""
        ports.close_port(self._serial)

    def info(self) -> dict[str, Any]:
        """Return the board's name, geometry and limits. They are asked for once."""
        if not self._info:
            self._info = self._ask("I", "protocol")
        return dict(self._info)

    def status(self) -> dict[str, Any]:
        """Return the board's state, levels, current, supplies, faults and counters."""
        return self._ask("S", "state")

    def send(self, levels: Iterable[int], filtered: bool = False) -> None:
        """Show levels: ints 0..65535, linear light, row by row from the top left (R, G, B on an RGB board).

        With `filtered`, the board skips strength, floor, spread and smoothing; gains and limits still apply.
        On a slow link this waits until the last frame has left, so that frames never queue up.
        """
        values = list(levels)
        frame = encode_levels(values, filtered)
        info = self.info()
        wanted = info["columns"] * info["rows"] * info["colours"]
        if len(values) != wanted:
            zones = f"{info['columns']} x {info['rows']}{' RGB' if info['colours'] == 3 else ''} zones"
            raise ValueError(f"{info['name']} takes {wanted} levels ({zones}), not {len(values)}")
        self._write(frame)

    def _write(self, frame: bytes) -> None:
        if bytes_per_s := self._info.get("link_bytes_per_s"):
            time.sleep(max(0.0, self._link_free_at - time.monotonic()))
            self._link_free_at = time.monotonic() + len(frame) / bytes_per_s
        try:
            self._serial.write(frame)
        except OSError as error:
            raise self._lost(error) from None

    def _read(self) -> bytes:
        try:
            return self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise self._lost(error) from None

    def _lost(self, error: OSError) -> UserError:
        return UserError(f"Lost the board on {self.port} ({error}). Check the cable.")

    def _ask(self, kind: str, key: str) -> dict[str, Any]:
        """Repeat a request until a reply that holds `key` comes."""
        pending = b""
        ask_at = 0.0
        deadline = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline:
            if time.monotonic() >= ask_at:
                self._write(encode_request(kind))
                ask_at = time.monotonic() + RETRY_S
            received = self._read()
            *lines, pending = (pending[-MAX_REPLY_BYTES:] + received).split(b"\n")
            if received and _START in pending:  # A long reply is still arriving.
                ask_at = time.monotonic() + RETRY_S
            for line in reversed(lines):
                try:
                    reply = decode_reply(line)
                except ValueError:
                    continue
                if key in reply:
                    return reply
        raise UserError(
            f"No answer from {self.port} in {self._timeout_s:g} s. The board may be at the REPL (reset it, "
            'or run bl.serve("native")), be serving another protocol, use another baud rate, or have failed '
            "to start (`mpremote repl` and Ctrl-D show why). A new board needs `backlightctl deploy`."
        )
