"""The board layer: the only code that imports `machine`."""

MAX_DATA = 32  # The longest transfer, in bytes after its header
