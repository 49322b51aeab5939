"""Carries out requests and answers them, in order and in small steps, so that none costs a frame."""

import time
from collections import deque

from micropython import const

from ..dimming.kernels import SMOOTHED, WORDS
from ..faults.log import SIZE
from ..states import LIT, NO_SYNC
from ..version import __version__
from .kernels import add_to_crc, copy_column, put_number
from .text import Text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator, Protocol

    from .pictures import Pictures

    class Port(Protocol):
        name: str

        def write(self, data: bytearray, start: int, end: int) -> int:
            """Never waits for long. Returns the number of bytes taken."""


# The requests, by their letters
INFO = const(0x49)
STATUS = const(0x53)
BRIGHTNESS = const(0x42)
POWER = const(0x50)
GREETING = const(0)

_GREETING = (
    "Ada\nAwa driver: msl-backlight\r\n"  # Adalight senders look for one line, HyperHDR for the other.
)
_MOST_WAITING = const(16)
_PATIENCE_MS = const(500)  # With a host that does not read
_LIGHT_MS = const(1500)
_JSON_START = const(5)
_WHOLE = const(10_000)

_OPTIONS = ("name", "port", "chips", "columns", "rows", "colours", "frame_hz", "idle_ms", "data_port")
_EVENT = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")


class Replies:
    """While serve() runs, the main thread calls work(), and frames cut in. At the prompt, the frames do."""

    def __init__(self, pictures: "Pictures") -> None:
        self._life = life = pictures.life
        self._crc_table = pictures.crc_table
        self._asked: deque[Any] = deque((), 3 * _MOST_WAITING)
        self._text = Text(800 + 6 * pictures.count + 80 * len(life.supplies))
        # A status describes one moment, so these are copied before it is written.
        self._levels = pictures.new_levels()
        self._counters = tuple(life.stats.__dict__)
        self._counts = [0] * len(self._counters)
        self._events: list[Any] = [None] * SIZE
        self._sender_leds: int | None = None
        self._wrong_size: str | None = None
        self._wholes: dict[float, int] = {}
        for number in (life.master.brightness, life.board.string_v or 0):
            self._whole(number)
        self.refusal = ""  # Why the last request to switch on failed
        self._work_in_spare_time = self._spare_time  # Binding a method allocates, so it is done once.
        self.forget()

    def forget(self) -> None:
        while self._asked:
            self._asked.popleft()
        self.busy = False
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
        began = time.ticks_us()
        try:
            while not next(self._steps):
                if time.ticks_diff(time.ticks_us(), began) > us:
                    return True
        except (StopIteration, MemoryError):  # A Ctrl-C or a full heap has ended one reply.
            self._steps = self._answer_all()
        return False

    def _spare_time(self) -> None:
        if self._life.serving or not self.busy:
            self._life.in_spare_time = None
        else:
            self.work(100_000 // self._life.board.frame_hz)  # A tenth of a period

    def _answer_all(self) -> "Iterator[bool | None]":
        """Yields true while it waits. It is all one generator, because starting one allocates."""
        life, asked, text = self._life, self._asked, self._text
        board, put = life.board, text.put
        while True:
            self.busy = bool(asked)
            if not asked:
                yield True
                continue
            port, kind, operand = asked.popleft(), asked.popleft(), asked.popleft()
            text.end = 0
            text.add(_GREETING if kind == GREETING else "\x1e0000{")
            error = self._carry_out(kind, operand)
            since = time.ticks_ms()
            while kind == POWER and life.state == NO_SYNC and _ms_since(since) < _LIGHT_MS:
                yield True

            if error:
                put("error", error)
            elif kind == INFO:
                for name in _OPTIONS:
                    yield put(name, getattr(board, name))
                yield put("protocol", 1)
                yield put("firmware", __version__)
                yield put("part", board.part.name)
                yield put("requests", "ISBP")
                yield put("link", port.name)
                yield put("link_bytes_per_s", self._bytes_per_s(port.name))
            elif kind != GREETING:
                events = self._take_snapshot() if kind == STATUS else 0
                yield put("state", life.describe())
                yield put("brightness", self._whole(life.master.brightness), 4)
            if kind == STATUS:
                self._put_power()
                yield None
                yield put("temperature_c", life.thermal.tenths_c if life.thermal else None, 1)
                if life.sender_leds != self._sender_leds:
                    self._sender_leds, self._wrong_size = life.sender_leds, life.describe_wrong_size()
                yield put("wrong_size", self._wrong_size)
                text.open("levels", "[")
                text.reserve(6 * len(self._levels))
                for at in range(len(self._levels)):
                    text.end = put_number(text.bytes, text.end, self._levels[at], 0)
                    if at & 3 == 3:
                        yield None
                text.close('],"supplies":[')
                for supply in life.supplies:
                    text.add("{")
                    for name in ("chip", "supply", "dac", "state"):
                        yield put(name, getattr(supply, name))
                    yield put("volts", supply.centivolts, 2)
                    text.close("},")
                text.close('],"faults":[')
                for at in range(events):
                    text.add("{")
                    for field in range(len(_EVENT)):
                        yield put(_EVENT[field], self._events[at][field])
                    text.close("},")
                text.close('],"stats":{')
                for at in range(len(self._counts)):
                    yield put(self._counters[at], self._counts[at])
                yield put("uptime_ms", life.log.uptime.ms())
                text.close("},")

            if kind != GREETING:
                text.close("}\n")
                crc = 0xFFFF
                for at in range(_JSON_START, text.end - 1, 256):
                    crc = add_to_crc(text.bytes, crc, self._crc_table, at, min(at + 256, text.end - 1))
                    yield None
                for at in range(4):
                    text.bytes[4 - at] = b"0123456789ABCDEF"[crc >> 4 * at & 15]
            at, since = 0, time.ticks_ms()
            while at < text.end and _ms_since(since) < _PATIENCE_MS:
                taken = port.write(text.bytes, at, text.end)
                if taken:
                    at, since = at + taken, time.ticks_ms()
                elif kind == GREETING and not at:
                    break
                yield not taken

    def _carry_out(self, kind: int, operand: int) -> str:
        """Returns what went wrong, if anything."""
        life = self._life
        if kind == BRIGHTNESS:
            sign, amount = operand >> 14, operand & 0x3FFF
            if sign not in (0x3D, 0x2B, 0x2D) or amount > _WHOLE:
                return "A brightness request is =, + or -, and then 0 to 10000."
            if sign != 0x3D:
                amount = self._whole(life.master.brightness) + (amount if sign == 0x2B else -amount)
            life.master.fade(min(max(amount, 0), _WHOLE) / _WHOLE, 0)
        elif kind == POWER:
            if operand not in (0, 1):
                return "A power request is 0 or 1."
            try:
                life.switch(operand == 1)
            except (OSError, ValueError) as error:
                self.refusal = str(error)
                return self.refusal
        return ""

    def _bytes_per_s(self, link: str) -> "int | None":
        board = self._life.board
        if link == "data":
            return board.data_port_bytes_per_s
        return (
            board.mcu.console_bytes_per_s
            if link == "console" and board.uart_rx is not None
            else board.link_bytes_per_s
        )

    def _take_snapshot(self) -> int:
        """Returns the number of events."""
        life = self._life
        copy_column(life.shown_pipeline().records, SMOOTHED, WORDS, self._levels, len(self._levels))
        self._tenths_ma = life.shown_pipeline().current_tenths_ma() if life.state == LIT else 0
        for at in range(len(self._counts)):
            self._counts[at] = getattr(life.stats, self._counters[at])
        at = 0
        for event in life.log.events:
            self._events[at] = event
            at += 1
        return at

    def _put_power(self) -> None:
        board = self._life.board
        tenths_ma = self._tenths_ma
        self._text.put("current_ma", tenths_ma, 1)
        centivolts = board.string_v and self._whole(board.string_v) // 100
        self._text.put("power_w", centivolts and (tenths_ma * centivolts + 5000) // 10_000, 2)

    def _whole(self, number: float) -> int:
        """In ten-thousandths. Arithmetic on floats allocates, so the last few results are kept."""
        if number not in self._wholes:
            if len(self._wholes) > 8:
                self._wholes.clear()
            self._wholes[number] = round(number * _WHOLE)
        return self._wholes[number]


def _ms_since(ticks_ms: "Any") -> int:
    return time.ticks_diff(time.ticks_ms(), ticks_ms)
