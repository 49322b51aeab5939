"""The MCU side of the bench: what the firmware imports in place of the real port's modules."""
