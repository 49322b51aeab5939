"""Reads the second USB serial port from callbacks, so that it also works at the prompt."""

from micropython import const

from ..board.callbacks import Callback
from ..board.usb import PACKET, serial_port
from .native import FRAMING
from .reader import Reader
from .replies import Replies

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..board.callbacks import Guard
    from .pictures import Pictures
    from .replies import Requests

_STACK_BYTES = const(3300)  # A request may power the chips up.
_TURNS = const(3)  # Headers and frames in one callback, so that a flood of them holds up no PHI edge
_TPM2_FRAMING = const(5)


class DataPort(Reader):
    """A USB transfer ends only at a short packet or a full buffer. So this never asks for more packets than
    the shortest picture has, and no picture is left waiting for the bytes behind it.
    """

    def __init__(self, guard: Guard, pictures: Pictures, requests: Requests) -> None:
        self._usb = serial_port()
        super().__init__(pictures, Replies(self._usb, requests))
        self._native_length = FRAMING + 2 * pictures.count
        shortest = min(self._native_length, _TPM2_FRAMING + 3 * pictures.zones)
        self._frame_start = memoryview(self.frame)[: -(-shortest // PACKET) * PACKET]
        self._two_packets = memoryview(bytearray(2 * PACKET))  # For the rest of a frame
        self._one_packet = self._two_packets[:PACKET]
        self._usb.listen(Callback(guard, self._on_received, _STACK_BYTES).run)

    def close(self) -> None:
        """The port stays on the bus, and takes nothing until it has a new reader."""
        self._usb.listen(None)

    def tick(self) -> None:
        self.quiet_ticks += 1
        if self._usb.received >= 0:
            self._usb.call_again()  # Its callback may have been lost from a full queue.
        elif self.quiet_ticks > 1:
            self.rest()
            self._usb.renew_if_lost()

    def _on_received(self) -> None:
        usb = self._usb
        try:  # A Ctrl-C that arrives with a picture lands at the very first branch.
            if usb.received < 0:
                return
            # The usual transfer is one whole native picture. This short cut takes a third of the time.
            if usb.received == self._native_length and usb.target is self._frame_start:
                if self.pictures.protocol in (None, "native") and self.show_native(usb.received):
                    self.quiet_ticks = 0
                    return usb.receive(self._frame_start)
            self._take_bytes(usb.target, usb.received)
        except KeyboardInterrupt:
            usb.call_again()  # Or the port would take nothing until the next tick.
            raise
        except Exception:
            self.drop(self.have)  # Or the same bytes would raise again.
            usb.mark_taken()
            raise

    def _take_bytes(self, data: memoryview, count: int) -> None:
        usb = self._usb
        usb.mark_taken()
        if data is self._frame_start:
            self.have += count
            self.feed(data, 0, _TURNS)
        else:  # It may even be the larger buffer of an earlier board file's reader.
            self.feed(data, min(count, len(self.frame) - self.have), _TURNS)
        if self.have >= self.need:
            usb.call_again()
        elif self.have:
            usb.receive(self._two_packets if self.need - self.have > PACKET else self._one_packet)
        else:
            usb.receive(self._frame_start)
