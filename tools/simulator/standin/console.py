"""The console as the firmware meets it: stdin, stdout, select.poll, print, input and dupterm."""

from .cpu import FOREVER_NS
from .heap import heap
from .mcu import Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

POLLIN, POLLOUT = 1, 4
_POLL_REQUEST = 3
HANG_NS = 60_000_000_000
_READ_BYTE_NS = 2_600
_RTOS_TICK_NS = 10_000_000
_NOTHING = object()


class Hang(BaseException):
    """The firmware waits for input that nothing will send. Not an Exception, so that it gets out."""


def _silent_ns(mcu: Mcu) -> int:
    return min(mcu.console.silent_ns(), mcu.uart.silent_ns(), mcu.data.silent_ns())


def _await(ready: "Callable[[], object]", timeout_ns: int) -> None:
    mcu = Mcu.current
    # A classic ESP32's console does not wake a sleeping task.
    tick_ns = _RTOS_TICK_NS if mcu.port == "esp32" and timeout_ns else 0
    while True:
        if not mcu.events_pending and _silent_ns(mcu) > HANG_NS:
            mcu.console.last_arrival_ns = mcu.cpu.now_ns
            raise Hang("a minute without input, and none to come: end serve() with a Ctrl-C")
        mcu.cpu.wait(min(timeout_ns, HANG_NS), ready, tick_ns)
        if timeout_ns <= HANG_NS or ready():
            return


def _read_into(buffer: bytearray, count: int) -> None:
    """Fills the buffer as the bytes come, so that a read which is broken off keeps what it had."""
    mcu, filled = Mcu.current, 0
    link = mcu.console
    link.listening = True
    while filled < count:
        _await(lambda: link.ring, FOREVER_NS)
        piece = link.take(count - filled)
        buffer[filled : filled + len(piece)] = piece
        filled += len(piece)
        mcu.cpu.spend(len(piece) * _READ_BYTE_NS)


class _Bytes:
    """sys.stdin.buffer and sys.stdout.buffer. A read waits for every byte."""

    def read(self, count: int) -> bytes:
        buffer = bytearray(count)
        self.readinto(buffer)
        return bytes(buffer)

    def readinto(self, buffer: bytearray, count: int | None = None) -> int:
        cpu = Mcu.current.cpu
        with cpu:
            count = len(buffer) if count is None else min(count, len(buffer))
            _read_into(buffer, count)
            return count

    def write(self, data: bytes | bytearray | str, first: int | None = None, count: int | None = None) -> int:
        mcu = Mcu.current
        with mcu.cpu:
            raw = data.encode() if isinstance(data, str) else bytes(data)
            return mcu.console.write(raw[:first] if count is None else raw[first:][:count])


class _Text:
    buffer = _Bytes()

    def write(self, text: str) -> int:
        mcu = Mcu.current
        with mcu.cpu:
            if mcu.console.echo:
                mcu.console.echo(text)
            mcu.console.write(text.replace("\n", "\r\n").encode())
            return len(text)


stdio = _Text()


def print_(
    first: object = _NOTHING, *rest: object, sep: str = " ", end: str = "\n", file: "Any" = None
) -> None:
    with heap:
        text = sep.join([str(item) for item in (first,) + rest if item is not _NOTHING]) + end
    (file or stdio).write(text)


def input_(prompt: str = "") -> str:
    mcu = Mcu.current
    if mcu.console.on_input:
        return mcu.console.on_input(prompt)
    stdio.write(prompt)
    line = b""
    while line[-1:] not in (b"\r", b"\n"):
        line += stdio.buffer.read(1)
    stdio.write(line[:-1].decode() + "\n")
    return line[:-1].decode()


class Poll:
    def __init__(self) -> None:
        self._streams: list[tuple[Any, int]] = []

    def register(self, stream: object, mask: int = POLLIN | POLLOUT) -> None:
        self._streams = [entry for entry in self._streams if entry[0] is not stream] + [(stream, mask)]

    modify = register

    def unregister(self, stream: object) -> None:
        self._streams = [entry for entry in self._streams if entry[0] is not stream]

    def _events(self) -> list[tuple[object, int]]:
        events = []
        for stream, mask in self._streams:
            if hasattr(stream, "ioctl"):  # Such as asyncio's ThreadSafeFlag
                flags = stream.ioctl(_POLL_REQUEST, mask)
            else:
                link = getattr(stream, "link", Mcu.current.console)
                link.listening = True
                flags = mask & ((POLLOUT if link.writable() else 0) | (POLLIN if link.ring else 0))
            if flags:
                events.append((stream, flags))
        return events

    def ipoll(self, timeout_ms: int = -1) -> "Any":
        """Like the real one, the result is always true, and iterating it allocates nothing."""
        with Mcu.current.cpu:
            if not self._streams and timeout_ms >= 0:  # This is how asyncio sleeps.
                Mcu.current.cpu.wait(timeout_ms * 1_000_000)
            elif not self._events():
                _await(self._events, FOREVER_NS if timeout_ms < 0 else timeout_ms * 1_000_000)
            return iter(self._events())

    def poll(self, timeout_ms: int = -1) -> list[tuple[object, int]]:
        return list(self.ipoll(timeout_ms))


def kbd_intr(character: int) -> None:
    Mcu.current.console.interrupt_char = character


def dupterm(stream: object, index: int = 0) -> object:
    link = Mcu.current.console
    previous, link.duplicate = link.duplicate, stream
    return previous


def dupterm_notify(_: object) -> None:
    """Moves the duplicate's bytes to the console. A Ctrl-C among them waits for the next stand-in call."""
    with heap:
        link = Mcu.current.console
        if link.duplicate:
            link.receive(link.duplicate.read(), empties_ring=False)
