# ruff: noqa: F821
# Freezes the firmware into a MicroPython build: make BOARD=... FROZEN_MANIFEST=/path/to/manifest.py
# boot.py, main.py and board.py stay on the file system, where they can be replaced.
include("$(PORT_DIR)/boards/manifest.py")  # The port's own modules mount the file system.
package("backlight", base_path="firmware")
