"""What each request does, and what its reply says."""

from micropython import const

from ..dimming.kernels import SMOOTHED, WORDS
from ..states import LIT
from ..version import __version__
from .kernels import copy_column, put_levels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from .pictures import Pictures
    from .text import Text

# The requests, by their letters
INFO = const(0x49)
STATUS = const(0x53)
BRIGHTNESS = const(0x42)
POWER = const(0x50)

_WHOLE = const(10_000)
_OPTIONS = ("name", "port", "chips", "columns", "rows", "colours", "frame_hz", "idle_ms", "data_port")
_EVENT = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")


class Answers:
    """Set `kind` and `link`, and then step `steps` until it yields true."""

    def __init__(self, pictures: "Pictures", text: "Text") -> None:
        self._life = life = pictures.life
        self._text = text
        self.kind, self.link = 0, ""
        self._error = ""  # Why this request is refused
        self.refusal = ""  # Why the panel last failed to switch on
        self._levels = pictures.new_levels()  # A copy, so that a status shows one frame
        self._wholes: dict[float, int] = {}
        for number in (life.master.brightness, life.board.string_v or 0, life.board.make_up):
            self._whole(number)
        self._sender_leds: int | None = None
        self._wrong_size: str | None = None

    def carry_out(self, operand: int) -> None:
        life, sign, amount = self._life, operand >> 14, operand & 0x3FFF
        self._error = ""
        if self.kind == POWER and operand in (0, 1):
            try:
                life.running()  # Also for off: while it is stopped, the prompt may light strings.
                life.switch(operand == 1)
            except (OSError, ValueError, MemoryError) as error:
                self._error = self.refusal = str(error)
        elif self.kind == BRIGHTNESS and sign in (0x3D, 0x2B, 0x2D) and amount <= _WHOLE:  # =, + or -
            if sign != 0x3D:
                amount = self._whole(life.master.brightness) + (amount if sign == 0x2B else -amount)
            life.master.fade(min(max(amount, 0), _WHOLE) / _WHOLE, 0)
        else:
            self._error = "B takes =, + or - and 0 to 10000; P takes 0 or 1."

    def steps(self) -> "Iterator[bool | None]":
        """One generator writes every reply, because starting one allocates."""
        life, text, levels = self._life, self._text, self._levels
        board, put, counters = life.board, text.put, tuple(life.stats.__dict__)
        while True:
            yield True
            if self.kind == INFO:
                for name in _OPTIONS:
                    yield put(name, getattr(board, name))
                yield put("protocol", 1)
                yield put("firmware", __version__)
                yield put("part", board.part.name)
                yield put("requests", "ISBP")
                yield put("link", self.link)
                rate = board.data_port_bytes_per_s if self.link == "data" else board.link_bytes_per_s
                if self.link == "console" and board.uart_rx is not None:
                    rate = board.mcu.console_bytes_per_s
                yield put("link_bytes_per_s", rate)
                text.open("response", '{"load":[')
                for at in range(board.colours):
                    yield put("", life.shown_pipeline().limit_load(at))
                text.add("]")
                yield put("boost", life.shown_pipeline().boost_thousandths())
                yield put("make_up", self._whole(board.make_up), 4)
                for name in ("dead", "out"):
                    text.open(name, "[")
                    for at in range(len(levels)):
                        if self._is_out(at) if name == "out" else life.shown_pipeline().is_dark(at):
                            yield put("", at)
                        elif not at & 3:
                            yield None
                    text.add("]")
                text.add("}")
                continue
            if self.kind == STATUS:
                copy_column(life.shown_pipeline().records, SMOOTHED, WORDS, levels, len(levels))
                tenths_ma = life.shown_pipeline().current_tenths_ma() if life.state == LIT else 0
                text.open(
                    "stats", "{"
                )  # First, so that little time passes between the clock and the counters
                yield put("uptime_ms", life.log.uptime.ms())
                for name in counters:
                    yield put(name, getattr(life.stats, name))
                text.add("}")
            elif self._error:
                put("error", self._error)
                continue
            yield put("state", life.describe())
            yield put("brightness", self._whole(life.master.brightness), 4)
            if self.kind != STATUS:
                continue

            yield put("current_ma", tenths_ma, 1)
            centivolts = board.string_v and self._whole(board.string_v) // 100
            yield put("power_w", centivolts and (tenths_ma * centivolts + 5000) // 10_000, 2)
            yield put("temperature_c", life.thermal.tenths_c if life.thermal else None, 1)
            if life.sender_leds != self._sender_leds:
                self._sender_leds, self._wrong_size = life.sender_leds, life.describe_wrong_size()
            yield put("wrong_size", self._wrong_size)
            text.open("levels", "[")
            put("", levels[0])
            for at in range(1, len(levels), 20):
                text.end = put_levels(text.bytes, text.end, levels, at, min(at + 20, len(levels)))
                yield None
            text.add('],"supplies":[')
            for supply in life.supplies:
                text.open("", "{")
                for name in ("chip", "supply", "dac", "state"):
                    yield put(name, getattr(supply, name))
                yield put("volts", supply.centivolts, 2)
                text.add("}")
            text.add('],"faults":[')
            for event in life.log.events:
                text.open("", "{")
                for at in range(len(_EVENT)):
                    yield put(_EVENT[at], event[at])
                text.add("}")
            text.add("]")

    def _is_out(self, level: int) -> bool:
        machinery, wire = self._life.machinery, self._life.board.wiring[level]
        return bool(machinery and wire >= 0 and machinery.drivers.chips[wire >> 4].out >> (wire & 15) & 1)

    def _whole(self, number: float) -> int:
        """In ten-thousandths. Arithmetic on floats allocates, so the last few results are kept."""
        if number not in self._wholes:
            if len(self._wholes) > 6:
                self._wholes.clear()
            self._wholes[number] = round(number * _WHOLE)
        return self._wholes[number]
