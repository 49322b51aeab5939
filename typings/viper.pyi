"""Viper's built-in names, for mypy. On a board the compiler knows them, and there is no such module.

A pointer is a type, a cast, a buffer and an address all at once, which only Any can say.
"""

from typing import Any

ptr8: Any
ptr16: Any
ptr32: Any
