# ruff: noqa: F821
# Freezes the firmware into an ESP32 or RISC-V build: make BOARD=... FROZEN_MANIFEST=/path/to/manifest.py
# boot.py, main.py and board.py stay on the file system, where they can be replaced.
import glob
import sys

if "-march=arm" in " ".join(sys.argv):
    raise ValueError(
        "A plain Arm build misaligns frozen native code, and crashes at boot. Use `make firmware`."
    )

include("$(PORT_DIR)/boards/manifest.py")  # The port's own modules mount the file system.

for name in ("backlight", "msl"):
    files = sorted(glob.glob("**/*.py", root_dir=f"firmware/{name}", recursive=True))
    package(name, files=[file for file in files if not file.endswith("_thumb.py")], base_path="firmware")
