"""Waiting inside `with Borrowed()`, where callbacks are otherwise put off while the stack is deep."""

from . import heap

BORROWED = True


class Waiting:
    def __enter__(self) -> None:
        self._depth, heap.depth = heap.depth, 0

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:
        heap.depth = self._depth
