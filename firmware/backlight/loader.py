"""Says when code is loaded.

The heap has no room to keep assembly.py, commission/, or the modules below config/ and settings/. So they
are loaded for one call. All else is loaded at the start, and stays.
"""

import gc
import sys
import time

from .board import BUILT_IN_BOARD

_ON_BOARD = sys.implementation.name == "micropython"  # The host also checks board files.
_UNLOADS = _ON_BOARD and not BUILT_IN_BOARD  # A built image's code stays in flash.
_SHORT_BYTES = 45_000
_COLLECT_EVERY_BYTES = 10_000 if _UNLOADS else 40_000  # A built image has more room, and must start soon.


def _is_short_of_memory() -> bool:
    """Counting the free memory takes 9 ms and a collection 25, so callbacks get their turn in between."""
    if gc.mem_free() >= _SHORT_BYTES:
        return False
    _run_callbacks()
    gc.collect()
    _run_callbacks()
    free = gc.mem_free()
    _run_callbacks()
    return free < _SHORT_BYTES


def _run_callbacks() -> None:
    for _ in range(8):  # Each turn runs one from MicroPython's queue.
        time.sleep_ms(0)


class Loaded:
    """Import from the package inside `with Loaded("commission"):`. It is unloaded at the end.

    It may hold no native code, which an ESP32 never frees.
    """

    def __init__(self, package: str, dark: bool = False) -> None:
        self._dark = dark
        self._prefix = "backlight." + package + ("." if package in ("config", "settings") else "")

    def __enter__(self) -> None:
        if _ON_BOARD:
            self._in_use = [name for name in sys.modules if name.startswith(self._prefix)]
            self._threshold = gc.threshold()
            # Without frequent collections, garbage settles among the code and leaves no room for a buffer.
            # But each one holds up the fault handler, so a lit panel gets them only if memory is short.
            if self._dark or _UNLOADS and _is_short_of_memory():
                gc.threshold(_COLLECT_EVERY_BYTES)

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        if _ON_BOARD:
            gc.threshold(self._threshold)
        if _UNLOADS:
            for name in sys.modules:  # There may be no memory for a copy, and MicroPython needs none.
                if name.startswith(self._prefix):
                    module = sys.modules.pop(name, None)
                    parent, _, attribute = name.rpartition(".")
                    if parent in sys.modules:  # Not deleted: help() crashes on a module that has lost one.
                        setattr(sys.modules[parent], attribute, None)
                    if module and name not in self._in_use:
                        # Or a stray pointer on the stack could keep all of it alive, which costs up to 7 kB.
                        module.__dict__.clear()
        if kind is MemoryError:
            raise MemoryError(
                "Out of memory, so this was not done. Delete large variables or reset the board."
            )
