"""Loads the commissioning code, or the checks of a board file, for one call.

Together they would take 70 kB of heap for good. All other code is loaded at the start, and stays.
"""

import gc
import sys

_ON_MCU = sys.implementation.name == "micropython"  # The host also checks board files, and unloads nothing.


class Loaded:
    """Import from the package or module inside `with Loaded("commission"):`. It is unloaded at the end.

    It may hold no native code, which an ESP32 never frees.
    """

    def __init__(self, name: str) -> None:
        self._name = "backlight." + name
        self._parent, _, self._child = self._name.rpartition(".")

    def __enter__(self) -> None:
        if _ON_MCU:
            # Frequent collections keep the free heap in one piece. Without them a Pico cannot even start.
            self._threshold = gc.threshold()
            gc.threshold((gc.mem_free() + gc.mem_alloc()) // 16)

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        if _ON_MCU:
            gc.threshold(self._threshold)
            if self._parent in sys.modules:
                # The attribute is not deleted: MicroPython's help() crashes on a module that has lost one.
                setattr(sys.modules[self._parent], self._child, None)
            for name in [name for name in sys.modules if name.startswith(self._name)]:
                sys.modules.pop(name, None)
        if kind is MemoryError:
            raise MemoryError(
                "Out of memory, so this was not done. Delete large variables or reset the board."
            )
