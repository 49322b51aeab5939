"""The stand-in `_asyncio`. MicroPython's own orders its tasks by the real clock, and not the virtual one."""

from .heap import heap
from .time import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class TaskQueue:
    """Tasks in the order in which they are due."""

    def __init__(self) -> None:
        self._tasks: list[Task] = []

    def peek(self) -> "Task | None":
        return self._tasks[0] if self._tasks else None

    def push(self, task: "Task", due_ms: int | None = None) -> None:
        task.data, task.ph_key = None, ticks_ms() if due_ms is None else due_ms
        with heap:
            self._insert(task)

    def _insert(self, task: "Task") -> None:
        self._tasks.insert(sum(ticks_diff(other.ph_key, task.ph_key) <= 0 for other in self._tasks), task)

    def pop(self) -> "Task":
        with heap:
            return self._tasks.pop(0)

    def remove(self, task: "Task") -> None:
        self._tasks.remove(task)


class Task:
    """asyncio's core reads and writes these attributes.

    `state` is True while it runs unawaited, then a queue of those who wait, and None or False at its end.
    `data` is what it waits for, an exception to throw into it, or at its end its result.
    """

    def __init__(self, coro: object, core: "dict[str, Any]") -> None:
        self.coro, self._core = coro, core
        self.data: Any = None
        self.state: Any = True
        self.ph_key = 0

    def done(self) -> bool:
        return not self.state

    def __iter__(self) -> "Task":
        if self.done():
            self.state = False  # Its result has been asked for.
        elif self.state is True:
            self.state = TaskQueue()
        elif not isinstance(self.state, TaskQueue):
            raise RuntimeError("can't wait")
        return self

    def __next__(self) -> None:
        if self.done():
            raise self.data
        waiter = self._core["cur_task"]
        self.state.push(waiter)
        waiter.data = self

    def cancel(self) -> bool:
        if self.done():
            return False
        if self is self._core["cur_task"]:
            raise RuntimeError("can't cancel self")
        task, ready = self, self._core["_task_queue"]
        while isinstance(task.data, Task):  # The one that it waits for is cancelled, and passes that on.
            task = task.data
        (task.data if hasattr(task.data, "remove") else ready).remove(task)
        ready.push(task)
        task.data = self._core["CancelledError"]
        return True
