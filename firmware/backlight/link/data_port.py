"""Reads the second USB serial port from callbacks, so that it also works at the prompt."""

from micropython import const

from ..dimming.pipeline import FILTERED, RAW
from ..hardware import usb
from ..hardware.timers import Guarded
from ..states import FAILED
from ..stats import WRAP
from .answers import STATUS
from .kernels import decode_native
from .native import FRAMING
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pictures import Pictures
    from .replies import Replies

_PACKET = const(64)
_TURNS = const(3)  # In one callback
_NOTHING = const(-2)
_ASK_STATUS = b"\x1e\x81\xd3\x80\x80\x82\xb3\x98"
_SHORTEST_FRAMING = const(5)  # TPM2's


class DataReader(Reader):
    """A transfer ends only at a short packet or a full buffer. So it never asks for a packet more than the
    shortest picture needs, and no picture is left waiting for the bytes behind it.
    """

    def __init__(self, pictures: "Pictures", replies: "Replies") -> None:
        self._usb = usb.serial_port()
        super().__init__(self._usb, pictures, replies, pictures.spare_levels)
        self._native_length = FRAMING + 2 * pictures.count
        self._table = pictures.crc_table
        self._two_packets = memoryview(bytearray(2 * _PACKET))  # For the rest of a frame
        self._one_packet = self._two_packets[:_PACKET]
        self._view_frame()
        self._expected = _NOTHING  # A native picture's length, while the next transfer may well be one
        self._waiting_mode = 0
        self._load_waiting = self._after_frame  # Binding a method allocates, so it is done once.
        self._usb.on_received = Guarded(self._take, self._trouble).run

    def _view_frame(self) -> None:
        shortest = min(self._native_length, _SHORTEST_FRAMING + 3 * self.pictures.zones)
        self._whole = memoryview(self.frame)[: -(-shortest // _PACKET) * _PACKET]

    def learn_rgb(self) -> None:
        super().learn_rgb()
        self._view_frame()
        self._expected = _NOTHING

    def close(self) -> None:
        self._usb.on_received = id

    def tick(self) -> None:
        self.quiet_ticks += 1
        if self._usb.received >= 0:
            if self.quiet_ticks > 1:  # Its callback was put off or lost.
                self._usb.on_received(None)
            return
        if self._expected != _NOTHING and self.pictures.quiet_ms == 0:  # The usual case keeps no time.
            self.quiet_ticks = 0
        if self.life.sender_leds is not None or self.pictures.protocol not in (None, "native"):
            self._expected = _NOTHING
        if self.quiet_ticks > 2:
            self._expected = _NOTHING
            self.rest()

    def _take(self) -> None:
        """One native picture after another is the usual case. Each name that it looks up costs 5 us."""
        port, life = self._usb, self.life
        if life.paused:
            return
        if port.received == self._expected:
            if life.after_frame:  # The waiting picture is in `levels`, and this one may yet fail its check.
                life.pipeline.load(self.levels, self._waiting_mode)
            filtered = decode_native(self.frame, self._expected, self._table, self.levels)
            if filtered >= 0:
                port.receive(self._whole)
                self.load(life, FILTERED if filtered else RAW)
                return
            life.after_frame = None
        if port.received >= 0:
            self._take_any(port.target, port.received)

    def _take_any(self, data: memoryview, count: int) -> None:
        self._usb.received, self._expected = 0, _NOTHING
        whole = self._whole
        if data is not whole:
            self.feed(data, min(count, len(self.frame) - self.have), _TURNS)  # Perhaps an earlier board's
        elif count == FRAMING and self.frame.startswith(_ASK_STATUS):
            self.quiet_ticks, self.binary = 0, False
            self.replies.ask(self._usb, STATUS, 0)  # The long way would take half a period at 480 Hz.
        else:
            self.have += count
            self.feed(data, 0, _TURNS)
        # During learn_rgb()'s imports TinyUSB's queue of events can fill, and it would lose a transfer's end.
        if self.have >= self.need or whole is not self._whole:
            self._usb.call_again()  # Frames go first.
            return
        if self.have:
            self._usb.receive(self._two_packets if self.need - self.have > _PACKET else self._one_packet)
            return
        if not self.binary and self.pictures.protocol in (None, "native") and self.life.sender_leds is None:
            self._expected = self._native_length
        self._usb.receive(self._whole)

    def show_early(self, mode: int) -> None:
        """A sender that is not locked to PHI puts two pictures in one period now and then, and none in
        the next. So the newest picture waits, and a third costs one of the two before it.
        """
        life = self.life
        if life.after_frame:
            life.stats.dropped = life.stats.dropped + 1 & WRAP
        self._waiting_mode, life.after_frame = mode, self._load_waiting

    def _after_frame(self) -> None:
        self.life.after_frame = None
        self.life.pipeline.load(self.levels, self._waiting_mode)

    def _trouble(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._usb.call_again()
        else:
            self.drop(self.have)  # Or it would raise again.
            self._usb.received, self._expected = min(self._usb.received, 0), _NOTHING
            if self.life.state != FAILED:
                self.life.fail(error)
