"""The log of events."""

import time
from collections import namedtuple

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

COUNTER_MASK = const((1 << 29) - 1)  # Counters wrap, because counting past a small int would allocate.
_SIZE = const(32)

Event = namedtuple("Event", ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail"))


class Log:
    """The latest events. One that repeats is counted, and moves to the end."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self._untold: list[Event] = []  # The events that the user's callback has yet to get
        self._callback: Callable[[Event], object] | None = None
        self._seconds = 0
        self._second_began = time.ticks_ms()

    def uptime_ms(self) -> int:
        return 1000 * self._seconds + time.ticks_diff(time.ticks_ms(), self._second_began)

    def tick(self) -> None:
        """Lets the uptime outlast the wrap of ticks_ms(), and tells the user's callback of one event."""
        if self._untold:
            self._tell_next()
        seconds = time.ticks_diff(time.ticks_ms(), self._second_began) // 1000
        if seconds:
            self._seconds += seconds
            self._second_began = time.ticks_add(self._second_began, 1000 * seconds)

    def add(
        self,
        kind: str,
        action: str,
        detail: object = "",
        chip: int | None = None,
        string: int | None = None,
        zone: int | None = None,
    ) -> None:
        """An event is not worth a dark panel, so with no memory left it is lost."""
        try:
            count = 1
            for old in self.events:
                if old.string == string and old.chip == chip and old.kind == kind and old.action == action:
                    self.events.remove(old)
                    count += old.count
                    break
            event = Event(self.uptime_ms(), chip, string, zone, kind, action, count, describe(detail))
            _append(self.events, event)
            if self._callback and kind != "callback raised":
                _append(self._untold, event)
        except MemoryError:
            pass

    def clear(self) -> None:
        self.events.clear()

    def subscribe(self, callback: Callable[[Event], object] | None) -> None:
        self._callback = callback

    def _tell_next(self) -> None:
        event = self._untold.pop(0)
        try:
            if self._callback:
                self._callback(event)
        except Exception as error:
            self.add("callback raised", "ignored", repr(error))


def _append(events: list[Event], event: Event) -> None:
    events.append(event)
    if len(events) > _SIZE:
        events.pop(0)


def describe(detail: object) -> str:
    """The firmware words its own OSError and ValueError. Any other error needs its type."""
    is_foreign = isinstance(detail, Exception) and not isinstance(detail, (OSError, ValueError))
    return f"{type(detail).__name__}: {detail}" if is_foreign else str(detail)
