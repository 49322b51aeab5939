"""What can be worked out from a board file before anything is connected."""
