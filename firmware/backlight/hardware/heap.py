"""Keeps a small heap usable: its free space in one piece, and rarely used code out of it."""

import gc
import sys


class Tidy:
    """Collects often inside `with`. Otherwise what is built lies scattered among its own garbage, and
    no gap is left that takes a large buffer.

    It cannot stay on: call frames borrow from the heap, which would bring collections into frames.
    """

    def __enter__(self) -> None:
        self._before = gc.threshold()
        gc.threshold((gc.mem_free() + gc.mem_alloc()) // 16)

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:
        gc.threshold(self._before)


class Borrowed(Tidy):
    """At the end of `with`, unloads every module that says `BORROWED = True`.

    Import such a module only inside a function. It may hold no native code, which an ESP32 never frees.
    """

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        super().__exit__(kind, error, traceback)
        while _unload_one():
            pass
        if kind is MemoryError:
            gc.collect()
            raise MemoryError(
                "Out of memory, so this was not done. Delete large variables or reset the board."
            )


def _unload_one() -> bool:
    """It allocates little, because memory may just have run out."""
    for name in sys.modules:
        if getattr(sys.modules[name], "BORROWED", False):
            del sys.modules[name]
            package, _, module = name.rpartition(".")
            if hasattr(sys.modules.get(package), module):
                delattr(sys.modules[package], module)
            return True
    return False
