# ruff: noqa: F821
# mypy: ignore-errors
include("$(PORT_DIR)/boards/manifest.py")  # The port's own modules mount the file system.
freeze("frozen")  # build.py fills this folder.
