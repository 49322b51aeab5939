"""Lets the simulator allocate while the firmware's own code runs with the heap locked."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

if not TYPE_CHECKING and sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:

    def heap_lock() -> None:
        raise NotImplementedError("only MicroPython can lock its heap")

    heap_unlock = heap_lock


class Heap:
    """`with heap:` marks simulator code. Entering it allocates nothing."""

    def __init__(self) -> None:
        self.lock_wanted = False
        self.depth = 0
        self._locked = False

    def __enter__(self) -> None:
        if self._locked:
            heap_unlock()
            self._locked = False
        self.depth += 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.depth -= 1
        if self.lock_wanted and not self.depth:
            self._locked = True
            heap_lock()

    def call_locked(self, handler: "Callable[[Any], object]", argument: object) -> None:
        """As a hard interrupt runs. A stand-in call inside it ends the lock early."""
        with self:
            self._locked = True
            heap_lock()
            try:
                handler(argument)
            finally:
                if self._locked:
                    self._locked = False
                    heap_unlock()


heap = Heap()
