# ruff: noqa: F821
# Freezes the firmware into a MicroPython build: make BOARD=... FROZEN_MANIFEST=/path/to/manifest.py
# boot.py, main.py and board.py stay on the file system, where they can be replaced.
import glob
import sys

include("$(PORT_DIR)/boards/manifest.py")  # The port's own modules mount the file system.

files = sorted(glob.glob("**/*.py", root_dir="firmware/backlight", recursive=True))
if "-march=arm" not in " ".join(sys.argv):  # Only an Arm build compiles Thumb assembler.
    files = [name for name in files if not name.endswith("_thumb.py")]
package("backlight", files=files, base_path="firmware")
package("msl", files=glob.glob("*.py", root_dir="firmware/msl"), base_path="firmware")
