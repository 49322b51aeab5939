"""Keeps a running sender away from the prompt, which would take its colours for Python."""

from .console import Console

BORROWED = True

_STREAM_BYTES = 64
_PAUSE_MS = 250


def wait_out_stream() -> None:
    """Returns after a short silence if no sender is there, and otherwise at a Ctrl-C."""
    console, buffer, count = Console(False), bytearray(_STREAM_BYTES), 0
    try:
        while count < _STREAM_BYTES and console.ready(_PAUSE_MS):
            count += console.read(buffer, 1, True)
        if count >= _STREAM_BYTES:
            print("A sender is streaming. Stop it, and press Ctrl-C for the prompt.")
            while True:
                if console.ready(_PAUSE_MS // 5):
                    console.read(buffer, 1, True)
    except KeyboardInterrupt:
        pass
    finally:
        console.close()
