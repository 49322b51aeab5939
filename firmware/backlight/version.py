"""The release of the firmware and of the host tool."""

__version__ = "0.4.0"
