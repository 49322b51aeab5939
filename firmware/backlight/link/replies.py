"""Answers requests in order and in small steps, so that none costs a frame."""

import time
from collections import deque

from micropython import const

from ..states import NO_SYNC
from .answers import BRIGHTNESS, POWER, Answers
from .text import Text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator, Protocol

    from .pictures import Pictures

    class Port(Protocol):
        name: str

        def write(self, data: bytearray, start: int, end: int) -> int:
            """Never waits for long. Returns the number of bytes taken."""


GREETING = const(0)  # In place of a request's letter

_MOST_WAITING = const(16)
_PIECE = const(127)  # Of the line, for one write
_PATIENCE_MS = const(500)  # With a host that does not read
_LIGHT_MS = const(1500)


class Replies:
    """While serve() runs, the main thread calls work(), and frames cut in. At the prompt, the frames do."""

    def __init__(self, pictures: "Pictures") -> None:
        self._life = pictures.life
        self._asked: deque[Any] = deque((), 3 * _MOST_WAITING)
        self._text = Text(pictures.crc_table)
        self.answers = Answers(pictures, self._text)
        self._work_in_spare_time = self._spare_time  # Binding a method allocates, so it is done once.
        self._until_us = time.ticks_us()
        self.busy = False
        self.forget()

    def forget(self) -> None:
        with self._life:  # Keeps the data port's requests out
            while self._asked:
                self._asked.popleft()
            self._life.in_spare_time = None
            self._steps = self._answer_all()
            next(self._steps)  # Its first step allocates.

    def ask(self, port: "Port", kind: int, operand: int) -> None:
        self._asked.append(port)
        self._asked.append(kind)
        self._asked.append(operand)
        self.busy = True
        if not self._life.serving:
            self._life.in_spare_time = self._work_in_spare_time

    def work(self, us: int) -> bool:
        """For about this long. Returns whether there is more that it can do at once."""
        self._until_us = time.ticks_add(time.ticks_us(), us)
        try:
            return not next(self._steps)
        except StopIteration:  # A Ctrl-C has cut a reply short.
            pass
        except MemoryError:  # No reply is worth a dark panel.
            pass
        self._steps = self._answer_all()
        return False

    def _spare_time(self) -> None:
        if self._life.serving or not self.busy:
            self._life.in_spare_time = None
        else:
            self.work(100_000 // self._life.board.frame_hz)  # A tenth of a period

    def _answer_all(self) -> "Iterator[bool | None]":
        """Yields true while it waits, and false when its time is up."""
        asked, text, answers = self._asked, self._text, self.answers
        steps = answers.steps()
        next(steps)
        while True:
            self.busy = bool(asked)
            if not asked:
                yield True
                continue
            port, kind, operand = asked.popleft(), asked.popleft(), asked.popleft()
            answers.kind, answers.link = kind, port.name
            if kind == BRIGHTNESS or kind == POWER:  # noqa: PLR1714  A tuple would allocate.
                answers.carry_out(operand)
            since = time.ticks_ms()
            while kind == POWER and self._life.state == NO_SYNC and _ms_since(since) < _LIGHT_MS:
                yield True

            # Adalight senders look for the greeting's first line, and HyperHDR for its second.
            ended, heard, since = kind == GREETING, True, time.ticks_ms()
            text.begin("Ada\nAwa driver: msl-backlight\r\n" if ended else "\x1e0000{")
            while text.end or not ended:
                while not ended and text.end <= _PIECE:
                    ended = bool(next(steps))
                    if ended:
                        text.finish()
                    if time.ticks_diff(self._until_us, time.ticks_us()) < 0:
                        yield False
                taken = text.end if ended else text.end - 1
                if heard:
                    taken = port.write(text.bytes, 0, taken)
                if taken:
                    text.sent(taken)
                    since = time.ticks_ms()
                else:
                    heard = kind != GREETING and _ms_since(since) < _PATIENCE_MS
                if not taken or time.ticks_diff(self._until_us, time.ticks_us()) < 0:
                    yield not taken


def _ms_since(ticks_ms: "Any") -> int:
    return time.ticks_diff(time.ticks_ms(), ticks_ms)
