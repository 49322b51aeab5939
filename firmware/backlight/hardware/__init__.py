"""The board layer: the only code that imports `machine`."""
