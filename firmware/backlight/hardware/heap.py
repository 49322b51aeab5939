"""Keeps a small heap usable: its free space in one piece, and rarely used code out of it."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

_LONG_RUN = 100  # Blocks in a row

depth = 0  # Of `with`s
prepare: "Callable[[], object]" = int  # For whoever must get ready for collections; at first a harmless call


class Tidy:
    """Collects often inside `with`. Otherwise what is built lies scattered among its own garbage, and
    no gap is left that takes a large buffer.

    It cannot stay on: call frames borrow from the heap, which would bring collections into frames.
    """

    def __enter__(self) -> None:
        global depth
        self._before = gc.threshold()
        if not depth:
            prepare()
            gc.threshold((gc.mem_free() + gc.mem_alloc()) // 16)
        depth += 1

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:
        global depth
        depth -= 1
        gc.threshold(self._before)
        if not depth:
            _plug_holes()


def _plug_holes() -> None:
    """A function with many variables borrows room for them at each call, and MicroPython's search for it
    passes every small hole, for up to 600 us. Garbage in the holes makes it start at the open heap.
    """
    gc.collect()
    run = last = 0
    for count in range(gc.mem_free() // 64):
        address = id(count + 0.5)  # A float is one block.
        run, last = run + 1 if 0 < address - last <= 32 else 0, address
        if run == _LONG_RUN:
            return


class Borrowed(Tidy):
    """At the end of `with`, unloads every module that says `BORROWED = True`.

    Import such a module only inside a function. It may hold no native code, which an ESP32 never frees.
    """

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            unload_borrowed()
        finally:
            Tidy.__exit__(self, kind, error, traceback)
        if kind is MemoryError:
            raise MemoryError(
                "Out of memory, so this was not done. Delete large variables or reset the board."
            )


def unload_borrowed() -> None:
    """Code that is running stays until it returns. The host, which validates too, keeps its modules."""
    while sys.implementation.name == "micropython" and _unload_one():
        pass


def _unload_one() -> bool:
    """It allocates little, because memory may just have run out. A callback may unload `name` first."""
    for name in sys.modules:
        if getattr(sys.modules[name], "BORROWED", False):
            sys.modules.pop(name, None)
            package, _, module = name.rpartition(".")
            try:  # noqa: SIM105
                delattr(sys.modules[package], module)
            except (AttributeError, KeyError):
                pass
            return True
    return False
