"""Virtual time, and MicroPython's scheduler on top of it."""

from heapq import heappop, heappush

from .heap import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

CALL_NS = 2_000  # What each stand-in call costs, so that a busy loop sees time pass
QUEUE_DEPTH = 8
FOREVER_NS = 1 << 60


class Cpu:
    """`with cpu:` wraps a stand-in call. Leaving it runs soft callbacks and delivers Ctrl-C."""

    def __init__(self, start_ns: int) -> None:
        self.now_ns = start_ns
        self.callback_errors: list[BaseException] = []
        self.dropped_callbacks = 0
        self.interrupt_pending = False
        self.in_callback = False
        self._alarms: list[list[Any]] = []
        self._alarms_set = 0
        self._queue: list[tuple[Callable[[Any], object], object]] = []

    def __enter__(self) -> None:
        heap.__enter__()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            if kind is None and heap.depth == 1:
                self.spend(CALL_NS)
                if self._queue or self.interrupt_pending:
                    self._handle_pending()
        finally:
            heap.__exit__(None, None, None)

    def later(self, delay_ns: int, action: "Callable[[], object]") -> "list[Any]":
        """Set an alarm. It stands for hardware, so it fires whatever the firmware is doing."""
        self._alarms_set += 1
        alarm = [self.now_ns + delay_ns, self._alarms_set, action]
        heappush(self._alarms, alarm)
        return alarm

    @staticmethod
    def cancel(alarm: "list[Any] | None") -> None:
        if alarm:
            alarm[2] = None

    def spend(self, duration_ns: int) -> None:
        """Pass time inside a C call: alarms fire, and soft callbacks wait."""
        end_ns, alarms = self.now_ns + duration_ns, self._alarms
        while alarms and alarms[0][0] <= end_ns:
            due_ns, _, action = heappop(alarms)
            if due_ns > self.now_ns:
                self.now_ns = due_ns
            if action:
                action()
        if end_ns > self.now_ns:
            self.now_ns = end_ns

    def wait(self, duration_ns: int, ready: "Callable[[], object] | None" = None, tick_ns: int = 0) -> None:
        """Sleep, running soft callbacks, until `ready()` or the time is up.

        With `tick_ns`, only a callback or the RTOS tick wakes the sleeper to look.
        """
        end_ns, look_ns = self.now_ns + duration_ns, 0
        while True:
            if self._handle_pending() or self.now_ns >= look_ns:
                if self.now_ns >= end_ns or (ready and ready()):
                    return
                look_ns = self.now_ns + tick_ns
            if self.in_callback or not self._queue:
                wake_ns = look_ns if tick_ns else end_ns
                if self._alarms:
                    wake_ns = min(wake_ns, self._alarms[0][0])
                self.spend(max(0, wake_ns - self.now_ns))

    def schedule(self, callback: "Callable[[Any], object]", argument: object) -> bool:
        if len(self._queue) >= QUEUE_DEPTH:
            self.dropped_callbacks += 1
            return False
        self._queue.append((callback, argument))
        return True

    def schedule_node(self, callback: "Callable[[Any], object]", argument: object) -> None:
        """As C code schedules its work: there is always room."""
        self._queue.append((callback, argument))

    def forget_callbacks(self) -> None:
        self._queue.clear()

    def _handle_pending(self) -> bool:
        """Raise a pending Ctrl-C, or else run one callback. Returns whether one ran."""
        if self.interrupt_pending:
            self.interrupt_pending = False
            raise KeyboardInterrupt
        if self.in_callback or not self._queue:
            return False
        self._run(*self._queue.pop(0))
        if self.interrupt_pending:
            self._handle_pending()
        return True

    def _run(self, callback: "Callable[[Any], object]", argument: object) -> None:
        depth, heap.depth = heap.depth, 1
        self.in_callback = True
        try:
            heap.__exit__(None, None, None)
            try:
                callback(argument)
            finally:
                heap.__enter__()
        except (Exception, KeyboardInterrupt) as error:  # The real scheduler prints and discards these.
            self.callback_errors.append(error)
        finally:
            heap.depth, self.in_callback = depth, False
