"""Makes MicroPython's soft callbacks safe to build on.

Frames, the 20 ms tick and the data port are soft callbacks. They never cut into each other, but they do cut
into the main thread, and they run on top of its stack. MicroPython drops whatever they raise.
"""

import time

import micropython
from machine import Timer
from micropython import const, schedule, stack_use

from . import HAS_THUMB
from .console import interrupt_main

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from . import Mcu

if not TYPE_CHECKING and HAS_THUMB:
    from .sleep_thumb import skip_next_sleep
    from .sleep_thumb import sleep_until_interrupt as sleep_until_interrupt
else:

    def sleep_until_interrupt() -> None:
        time.sleep_ms(1)

    def skip_next_sleep() -> None:
        pass


TICK_MS = const(20)
TICK_HZ = const(50)
SLOW_TICKS = const(5)  # What is slow to check is checked at every fifth tick.

_QUEUE_DEPTH = const(8)  # MicroPython's
_RP2_STACK_BYTES = const(7900)
_TICK_STACK_BYTES = const(3000)  # The most that a tick needs
_CALL_STACK_BYTES = const(3600)  # The same for one of Backlight's calls
_COUNT_WRAP = const(SLOW_TICKS << 20)  # Counting past a small int would allocate.


def ticks(ms: int) -> int:
    """Time-outs count ticks down, so that none can wrap."""
    return -(-ms // TICK_MS)


def every(timer_id: int, hz: int, callback: "Callback") -> Timer:
    """Keep the result: rp2 cancels a timer that nothing refers to."""
    timer = Timer(timer_id)
    timer.init(mode=Timer.PERIODIC, freq=hz, callback=callback.run)
    return timer


def in_callback() -> bool:
    """Whether the caller runs in a soft callback, ours or the user's. No other callback can run there."""
    ran: list[None] = []
    for _ in range(_QUEUE_DEPTH):  # The queue may be full.
        try:
            schedule(ran.append, None)
            break
        except RuntimeError:
            time.sleep_ms(0)  # Runs one queued callback, if that is possible here
    for _ in range(_QUEUE_DEPTH):
        if not ran:
            time.sleep_ms(0)
    return not ran


def forget_past_callbacks() -> None:
    """MicroPython's queue still holds the last callbacks that it ran, and so keeps their objects alive."""
    for _ in range(_QUEUE_DEPTH):
        in_callback()  # Each call puts one of its own through the queue.


def in_hard_interrupt() -> bool:
    """A hard interrupt runs with the heap locked."""
    micropython.heap_lock()
    return bool(micropython.heap_unlock())


class Guard:
    """`with guard:` keeps our callbacks out, for a transfer or a short change. They run when it ends.

    A callback that fails, or that sees a permit go, raises the alarm here.
    """

    def __init__(self, mcu: Mcu) -> None:
        self.nesting = 0  # How many of these blocks are open
        self._put_off: list[Callable[[Any], None]] = []  # A list holds four without growing.
        self._cut_short = False
        self._alarm_handler: Callable[[Exception | None], object] = bool
        self._stack_bytes = mcu.stack_bytes

    def __enter__(self) -> None:
        # A Ctrl-C lands only at a branch. There is none before this line or its twin in __exit__.
        self.nesting += 1

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:  # *args would allocate.
        self.nesting -= 1
        if self._put_off and not self.nesting:
            self._catch_up()

    @micropython.native  # No callback cuts in between the look at the list and the pop().
    def _catch_up(self) -> None:
        while self._put_off:
            try:
                schedule(self._put_off.pop(0), None)
            except RuntimeError:
                pass  # The queue is full. The next edge or tick brings that callback again.
            time.sleep_ms(0)

    def put_off(self, callback: Callable[[Any], None]) -> None:
        if callback not in self._put_off:
            self._put_off.append(callback)

    def on_alarm(self, handler: Callable[[Exception | None], object]) -> None:
        self._alarm_handler = handler

    def raise_alarm(self, error: Exception | None = None) -> None:
        self._alarm_handler(error)

    def note_cut_short(self) -> None:
        """A Ctrl-C or the end of the stack has stopped a callback half way."""
        self._cut_short = True

    def take_cut_short(self) -> bool:
        cut_short, self._cut_short = self._cut_short, False
        return cut_short

    def require_room(self) -> None:
        """For a call that uses the bus or much stack."""
        if stack_use() > self.deepest(_CALL_STACK_BYTES):
            raise RuntimeError(
                "Too little stack is left, so this was not done. Call it at most 12 calls deep."
            )
        if self.nesting:
            raise RuntimeError("The bus is in use, so this was not done. Call it outside `with bl.bus:`.")

    def deepest(self, needed_bytes: int) -> int:
        """The highest stack_use() that leaves room for code which needs this many bytes on a Pico."""
        return self._stack_bytes - needed_bytes * self._stack_bytes // _RP2_STACK_BYTES


class Callback:
    """Give `run` to an interrupt or a timer. If `work` returns true, the main thread is interrupted.

    `without_stack` is called in place of `work` when the main thread has left too little stack for that.
    """

    def __init__(
        self,
        guard: Guard,
        work: Callable[[], bool | None],
        stack_bytes: int,
        without_stack: Callable[[], object] = int,
    ) -> None:
        self._guard = guard
        self._work = work
        self._deepest = guard.deepest(stack_bytes)
        self._without_stack = without_stack
        self._run_late = self.run  # Binding a method allocates, so it is done once.

    @micropython.native  # A Ctrl-C cannot land in native code, so the one passed on reaches the main thread.
    def run(self, _source: object) -> None:
        try:
            # An rp2 runs one callback each time it wakes. A second would wait for the next interrupt.
            skip_next_sleep()
            if stack_use() > self._deepest:
                self._without_stack()
            elif self._guard.nesting:
                self._guard.put_off(self._run_late)
            elif self._work():
                interrupt_main()
        except KeyboardInterrupt:
            self._guard.note_cut_short()
            interrupt_main()
        except Exception as error:
            if type(error) is RuntimeError and stack_use() > self._deepest >> 1:  # The stack ran out.
                self._guard.note_cut_short()
            else:
                self._guard.raise_alarm(error)


class Ticker:
    """The 20 ms tick. Its listeners run in the order in which they came."""

    def __init__(self, mcu: Mcu, guard: Guard) -> None:
        self.count = 0  # Ticks that lacked stack count too.
        self._timer_id = mcu.timer_ids[0]
        self._timer: Timer | None = None
        self._callback = Callback(guard, self._tick, _TICK_STACK_BYTES, self._tick_without_stack)
        self._listeners: list[Callable[[], bool | None]] = []
        self._without_stack: Callable[[], object] = int
        self._last_ms = time.ticks_ms()

    def listen(
        self, work: Callable[[], bool | None], without_stack: Callable[[], None] | None = None
    ) -> None:
        """They are those of Callback. Only the last listener's result counts."""
        self._listeners.append(work)
        self._without_stack = without_stack or self._without_stack

    def start(self) -> None:
        """Also takes the timer back from a program. On an ESP32, all who ask for one number share it."""
        if not self._timer or self._timer_id >= 0:
            self._timer = every(self._timer_id, TICK_HZ, self._callback)

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def _tick(self) -> bool | None:
        now = time.ticks_ms()
        if 0 <= time.ticks_diff(now, self._last_ms) < TICK_MS // 2:
            return False  # A timer that was held up fires in a burst, in which no time passes.
        self._last_ms, self.count = now, (self.count + 1) % _COUNT_WRAP
        interrupts = None
        for work in self._listeners:
            interrupts = work()
        return interrupts

    def _tick_without_stack(self) -> None:
        self.count = (self.count + 1) % _COUNT_WRAP
        self._without_stack()
