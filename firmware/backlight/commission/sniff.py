"""Prints the raw frames of a TV's SoC, so that their format can be worked out."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..main_board.spi_receiver import SpiReceiver

_PATIENCE_MS = 5000
_LINE_BYTES = 32


def show(receiver: SpiReceiver, frames: int) -> None:
    for _ in range(frames):
        frame, ragged = _next_frame(receiver)
        if not frame:
            return print("No frame came in 5 s. Check in_sck, in_mosi and in_cs, and play a moving picture.")
        print(f"{len(frame)} bytes" + (", and more bits after them" if ragged else ""))
        for at in range(0, len(frame), _LINE_BYTES):
            print(f"{at:5}  " + frame[at : at + _LINE_BYTES].hex(" ").upper())


def _next_frame(receiver: SpiReceiver) -> tuple[bytes, bool]:
    seen = receiver.count
    for _ in range(_PATIENCE_MS):
        time.sleep_ms(1)
        count = receiver.count
        if count != seen:
            frame, ragged = bytes(memoryview(receiver.frame)[: receiver.length]), receiver.ragged
            if count == receiver.count:  # Otherwise the buffer changed during the copy.
                return frame, ragged
    return b"", False
