"""Keeps the heap's free space in one piece."""

import gc


class Tidy:
    """Collects often inside `with`. Otherwise what is built lies scattered among its own garbage, and
    no gap is left that takes the next restart's buffers.

    It cannot stay on: call frames borrow from the heap, which would bring collections into frames.
    """

    def __enter__(self) -> None:
        self._before = gc.threshold()
        gc.threshold((gc.mem_free() + gc.mem_alloc()) // 16)

    def __exit__(self, *_: object) -> None:
        gc.threshold(self._before)
