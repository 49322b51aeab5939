BOARD: str  # The text of the board file
DIGEST: str  # Of the firmware's source
