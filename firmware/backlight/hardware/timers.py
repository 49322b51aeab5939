"""Soft callbacks that lose neither an error nor a Ctrl-C, and the timers that call them."""

import time

import micropython
from machine import Timer

from .console import interrupt_main

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

TICK_MS = 20
TICK_HZ = 1000 // TICK_MS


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
        self._seconds += seconds
        self._second_began = time.ticks_add(self._second_began, 1000 * seconds)

    def ms(self) -> int:
        return 1000 * self._seconds + time.ticks_diff(time.ticks_ms(), self._second_began)


class Guarded:
    """MicroPython prints and drops whatever a soft callback raises, KeyboardInterrupt included.

    `trouble` gets the exception instead. The main thread is interrupted after a Ctrl-C, and when `work`
    returns true.
    """

    def __init__(self, work: "Callable[[], bool | None]", trouble: "Callable[[BaseException], None]") -> None:
        self.work = work
        self._trouble = trouble

    @micropython.native
    def run(self, _source: object) -> None:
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
