"""The event log: a bounded ring that counts repeats."""

from collections import namedtuple

from ..hardware.timers import Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

SIZE = 32

Event = namedtuple("Event", ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail"))


class Log:
    def __init__(self) -> None:
        self.uptime = Uptime()
        self.events: list[Event] = []
        self.callback: Callable[[Event], object] | None = None
        self._untold: list[Event] = []

    def add(
        self,
        kind: str,
        action: str,
        detail: str = "",
        chip: "int | None" = None,
        string: "int | None" = None,
        zone: "int | None" = None,
        tell: bool = True,
    ) -> None:
        count = 1
        for index, old in enumerate(self.events):
            if old.kind == kind and old.action == action and old.chip == chip and old.string == string:
                count += self.events.pop(index).count
                break
        event = Event(self.uptime.ms(), chip, string, zone, kind, action, count, detail)
        _append(self.events, event)
        if tell and self.callback:
            _append(self._untold, event)

    def tick(self) -> None:
        """The user's callback runs from here, outside any frame, so it may call `bl`."""
        self.uptime.advance()
        if self._untold:
            event = self._untold.pop(0)
            try:
                if self.callback:
                    self.callback(event)
            except Exception as error:
                self.add("callback raised", "ignored", repr(error), tell=False)


def _append(ring: "list[Event]", event: Event) -> None:
    ring.append(event)
    if len(ring) > SIZE:
        ring.pop(0)
