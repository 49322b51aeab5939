"""The counters behind bl.stats()."""

WRAP = (1 << 29) - 1  # Counting past a small int would allocate.


class Stats:
    def __init__(self) -> None:
        self.frames = 0
        self.late = 0
        self.received = 0
        self.dropped = 0
        self.bad_frames = 0
        self.wrong_size = 0
        self.skipped_bytes = 0
        self.bus_errors = 0
        self.restores = 0
