"""The drivers: a chip's image, its start, its PWMn block and its supplies."""
