"""Soft callbacks that lose neither an error nor a Ctrl-C, and the timers that call them."""

import sys
import time

import micropython
from machine import Timer

from . import heap
from .console import interrupt_main

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

TICK_MS = 20
TICK_HZ = 1000 // TICK_MS

# A callback runs on top of the main thread's stack, and may need 4.6 kB. rp2 has 8 kB, and ESP32 16.
_DEEPEST_START = {"rp2": 3200, "esp32": 8000}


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

    def disarm(self) -> None:
        """A call may still be queued. And the queue goes on pointing here, which must keep nothing alive."""
        self.work = self._trouble = _nothing

    @micropython.native
    def run(self, _source: object) -> None:
        if heap.depth and micropython.stack_use() > _DEEPEST_START[sys.platform]:
            return  # Our own code is deep in an import. The next call will do.
        try:
            if self.work():
                interrupt_main()
        except KeyboardInterrupt as interrupt:
            self._trouble(interrupt)
            interrupt_main()
        except Exception as error:
            self._trouble(error)


def every(timer_id: int, hz: int, callback: Guarded) -> Timer:
    """Keep the result: rp2 cancels a timer that nothing refers to."""
    timer = Timer(timer_id)
    timer.init(mode=Timer.PERIODIC, freq=hz, callback=callback.run)
    return timer
