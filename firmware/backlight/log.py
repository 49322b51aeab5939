"""What has happened: the event log and the counters."""

import time
from collections import namedtuple

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

COUNTER_MASK = const((1 << 29) - 1)  # Counters wrap, because counting past a small int would allocate.
_SIZE = const(32)

Event = namedtuple("Event", ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail"))


class Stats:
    """docs/repl.md says what each one counts."""

    def __init__(self) -> None:
        self.frames = self.late = 0
        self.received = self.dropped = self.bad_frames = self.wrong_size = self.skipped_bytes = 0
        self.restores = 0


class Log:
    """The latest events. One that repeats is counted, and moves to the end."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.untold: list[Event] = []  # The events that the user's callback has yet to get
        self._callback: Callable[[Event], object] | None = None
        self._seconds = 0
        self._second_began = time.ticks_ms()

    def uptime_ms(self) -> int:
        return 1000 * self._seconds + time.ticks_diff(time.ticks_ms(), self._second_began)

    def keep_time(self) -> None:
        """Call it now and then, so that the uptime outlasts the wrap of ticks_ms()."""
        seconds = time.ticks_diff(time.ticks_ms(), self._second_began) // 1000
        if seconds:
            self._seconds += seconds
            self._second_began = time.ticks_add(self._second_began, 1000 * seconds)

    def add(
        self,
        kind: str,
        action: str,
        detail: str = "",
        chip: int | None = None,
        string: int | None = None,
        zone: int | None = None,
    ) -> None:
        count = 1
        for old in self.events:
            if old.string == string and old.chip == chip and old.kind == kind and old.action == action:
                self.events.remove(old)
                count += old.count
                break
        event = Event(self.uptime_ms(), chip, string, zone, kind, action, count, detail)
        _append(self.events, event)
        if self._callback and kind != "callback raised":
            _append(self.untold, event)

    def subscribe(self, callback: Callable[[Event], object] | None) -> None:
        self._callback = callback

    def tell_next(self) -> None:
        """Gives the user's callback one event. Call it outside any frame, as the callback may call `bl`."""
        event = self.untold.pop(0)
        try:
            if self._callback:
                self._callback(event)
        except Exception as error:
            self.add("callback raised", "ignored", repr(error))


def _append(events: list[Event], event: Event) -> None:
    events.append(event)
    if len(events) > _SIZE:
        events.pop(0)
