"""Soft callbacks that lose neither an error nor a Ctrl-C, and the timers that call them."""

import sys
import time

import micropython
from machine import Timer
from micropython import stack_use

from . import heap
from .console import interrupt_main

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

TICK_MS = 20
TICK_HZ = 1000 // TICK_MS

# A callback runs on top of the main thread's stack. How much of rp2's 8 kB that may have taken:
_ROOM_FOR_FAULTS = 3200
_ROOM_FOR_FRAMES = 4600
_PATIENCE_MS = 200


def ticks(ms: int) -> int:
    """Time-outs count ticks of the slow timer down, so none can wrap."""
    return -(-ms // TICK_MS)


class Uptime:
    """Outlasts the wrap of ticks_ms(), if advance() is called now and then."""

    def __init__(self) -> None:
        self._seconds = 0
        self._second_began = time.ticks_ms()

    def advance(self) -> None:
        seconds = time.ticks_diff(time.ticks_ms(), self._second_began) // 1000
        if seconds:
            self._seconds += seconds
            self._second_began = time.ticks_add(self._second_began, 1000 * seconds)

    def ms(self) -> int:
        return 1000 * self._seconds + time.ticks_diff(time.ticks_ms(), self._second_began)


def _nothing(_error: object = None) -> None:
    pass


class Guarded:
    """MicroPython prints and drops whatever a soft callback raises, KeyboardInterrupt included.

    `trouble` gets the exception instead. The main thread is interrupted after a Ctrl-C, and when `work`
    returns true.
    """

    def __init__(self, work: "Callable[[], bool | None]", trouble: "Callable[[BaseException], None]") -> None:
        self.work = work
        self._trouble = trouble
        self._waits_since: Any = None

    def disarm(self) -> None:
        """A call may still be queued. And the queue goes on pointing here, which must keep nothing alive."""
        self.work = self._trouble = _nothing

    @micropython.native
    def run(self, _source: object) -> None:
        try:
            if stack_use() <= _ROOM_FOR_FAULTS:
                self._waits_since = None
            elif self._can_wait(stack_use()):
                return
            if self.work():
                interrupt_main()
        except KeyboardInterrupt as interrupt:
            self._trouble(interrupt)
            interrupt_main()
        except Exception as error:
            self._trouble(error)

    def _can_wait(self, stack_bytes: int) -> bool:
        """For the main thread to come up again. Our own imports always do; a user's program may not."""
        if sys.platform != "rp2":
            stack_bytes //= 2  # An ESP32 has twice as much.
        if heap.depth or stack_bytes <= _ROOM_FOR_FRAMES:
            self._waits_since = None
            return heap.depth > 0 and stack_bytes > _ROOM_FOR_FAULTS
        if self._waits_since is None:
            self._waits_since = time.ticks_ms()
        return time.ticks_diff(time.ticks_ms(), self._waits_since) < _PATIENCE_MS


def every(timer_id: int, hz: int, callback: Guarded) -> Timer:
    """Keep the result: rp2 cancels a timer that nothing refers to."""
    timer = Timer(timer_id)
    timer.init(mode=Timer.PERIODIC, freq=hz, callback=callback.run)
    return timer
