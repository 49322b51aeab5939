"""What each request of the native protocol does, and the writing of its reply."""

import json
import time
from collections import deque

from micropython import const

from ..interlock import LIGHT_MS, NO_SYNC
from .crc import crc16

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..board.console import Console
    from ..board.uart import Uart
    from ..board.usb import SerialPort
    from ..dimming.brightness import Brightness
    from ..faults.fltb import FaultHandler
    from ..interlock import Interlock
    from ..status import Status

# Adalight senders look for the first line, and HyperHDR for the second.
_GREETING = b"Ada\nAwa driver: msl-backlight\r\n"
_MOST_WAITING = const(16)
_PATIENCE_MS = const(500)  # With a host that does not read
_WHOLE = const(10_000)  # Full brightness


class Requests:
    def __init__(
        self, interlock: Interlock, brightness: Brightness, faults: FaultHandler, status: Status
    ) -> None:
        self._interlock = interlock
        self._brightness = brightness
        self._faults = faults
        self.status = status

    def carry_out(self, letter: str, operand: int) -> dict[str, Any]:
        """For the requests that change something. Returns the reply."""
        sign, amount = operand >> 14, operand & 0x3FFF
        try:
            if letter == "P" and operand in (0, 1):
                if operand:  # probe() or selftest() may have the pins.
                    self._interlock.require_started()
                self._interlock.switch(operand == 1)
            elif letter == "C":
                self._interlock.require_started()
                self._faults.clear()
            elif letter == "B" and sign in (ord("="), ord("+"), ord("-")) and amount <= _WHOLE:
                if sign != ord("="):
                    amount = round(self._brightness.wanted * _WHOLE) + (
                        amount if sign == ord("+") else -amount
                    )
                self._brightness.fade(min(max(amount, 0), _WHOLE) / _WHOLE, 0)
            else:
                return {"error": "B takes =, + or - and 0 to 10000; P takes 0 or 1."}
        except (OSError, ValueError, MemoryError) as error:
            return {"error": str(error)}
        return self.status.summary()


class Replies:
    """Writes one port's replies in order, a piece at a time, so that a slow host holds nothing up."""

    def __init__(self, port: Console | Uart | SerialPort, requests: Requests) -> None:
        self._port = port
        self._requests = requests
        self._asked: deque[tuple[str, dict[str, Any] | None]] = deque((), _MOST_WAITING)  # Letter and reply
        self._greeting_due = False
        self._line = b""  # The line that is being written
        self._sent = 0  # The bytes of it that the port has taken
        self._since_ms = time.ticks_ms()  # Since the last request, or the last progress

    def ask(self, letter: str, operand: int) -> None:
        """A change is made at once, so it never waits behind other replies."""
        self._asked.append((letter, self._requests.carry_out(letter, operand) if letter in "BPC" else None))
        if letter == "P":
            self._since_ms = time.ticks_ms()

    def greet(self) -> None:
        self._greeting_due = True

    def is_busy(self) -> bool:
        return bool(self._line or self._asked or self._greeting_due)

    def work(self) -> bool:
        """Writes what the port takes without waiting. Returns whether it took anything."""
        try:
            if not (self._line or self._begin_line()):
                return False
        except MemoryError:
            return False  # No reply is worth a dark panel.
        taken = self._port.write(self._line, self._sent)
        self._sent += taken
        if taken:
            self._since_ms = time.ticks_ms()
        elif self._line is _GREETING and not self._sent:
            self._line = b""  # It comes again soon.
        elif self._waited_ms() >= _PATIENCE_MS:
            self._line = b""
            while self._asked:  # Nobody reads this port, so these would only hold up the next program.
                self._asked.popleft()
        if self._sent >= len(self._line):
            self._line = b""
        return taken > 0

    def _waited_ms(self) -> int:
        return time.ticks_diff(time.ticks_ms(), self._since_ms)

    def _begin_line(self) -> bool:
        if self._asked:
            letter, reply = self._asked[0]
            if letter == "P" and reply and reply.get("state") == NO_SYNC:  # This reply waits for the light.
                reply.update(self._requests.status.summary())
                if reply["state"] == NO_SYNC and self._waited_ms() < LIGHT_MS:
                    return False
            self._asked.popleft()
            line = self._line_for(letter, reply)
        elif self._greeting_due:
            self._greeting_due, line = False, _GREETING
        else:
            return False
        self._line, self._sent, self._since_ms = line, 0, time.ticks_ms()
        return bool(line)

    def _line_for(self, letter: str, reply: dict[str, Any] | None) -> bytes:
        status = self._requests.status
        reply = reply or (status.info(self._port.name) if letter == "I" else status.report())
        body = json.dumps(reply, separators=(",", ":")).encode()
        return b"".join((b"\x1e%04X" % crc16(body, 0, len(body)), body, b"\n"))
