"""The event log: a bounded ring that counts repeats."""

from collections import namedtuple

from ..hardware.timers import Uptime
from ..stats import WRAP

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
        self.untold: list[Event] = []  # For the callback
        self.changes = 0  # Moves whenever `events` does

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
        self.changes = self.changes + 1 & WRAP
        if tell and self.callback:
            _append(self.untold, event)

    def clear(self) -> None:
        self.events.clear()
        self.changes = self.changes + 1 & WRAP

    def tell(self) -> None:
        """Gives the callback one event. Call it outside any frame, as the callback may call `bl`."""
        event = self.untold.pop(0)
        try:
            if self.callback:
                self.callback(event)
        except Exception as error:
            self.add("callback raised", "ignored", repr(error), tell=False)


def _append(ring: "list[Event]", event: Event) -> None:
    ring.append(event)
    if len(ring) > SIZE:
        ring.pop(0)
