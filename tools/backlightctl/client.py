"""A connection to a serving board, for the commands and for programs of your own."""

import contextlib
import re
import time
from collections.abc import Callable, Iterable
from typing import Any, Self

import serial

from backlightctl.design import budget
from backlightctl.errors import UserError
from backlightctl.link import native, ports
from backlightctl.link.discovery import Finder, SeveralBoards
from backlightctl.link.release import check_release

RETRY_S = 0.3  # A request that follows a cut frame can be lost.
LOOK_AGAIN_S = 1.0
INFO_AGE_S = 1.0
MAX_REPLY_BYTES = 65536

# A prompt ignores a request. It echoes a space and a backspace, which leave its line as it was, and
# Ctrl-B leads to it from the raw REPL. To a serving board they are noise.
_PROMPT_PROBE = b" \b\x02"
_PROMPT_ECHO = b" \b"

Reply = dict[str, Any]


class AtPrompt(UserError):
    """The board is there, but does not serve its console."""


class Client:
    """A connection to a board.

        with Client() as board:
            info = board.info()
            board.send([20000] * (info["columns"] * info["rows"] * info["colours"]))
            print(board.status()["current_ma"])

    `port` is either port of a board, or a pyserial URL; None takes the only board. The data port is used
    if there is one, unless `console` leaves that to another sender. Opening the port may reset an ESP32
    board, so a request is repeated for `timeout_s`. Trouble with the link raises UserError, and the
    next call looks for the board again.
    """

    def __init__(
        self,
        port: str | Finder | None = None,
        baud: int = 115200,
        timeout_s: float = 8.0,
        *,
        console: bool = False,
    ) -> None:
        self._finder = port if isinstance(port, Finder) else Finder(port)
        self._baud, self._timeout_s, self._frames = baud, timeout_s, not console
        self._serial: serial.Serial | None = None
        self._info: Reply = {}
        self._unfinished_line = b""
        self._text: list[bytes] = []  # The lines of the last read that were not replies
        self._link_free_at = self._info_asked_at = 0.0
        self._connection()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the port. The board then holds, fades or goes dark, as its file says."""
        port, self._serial, self._unfinished_line = self._serial, None, b""
        if port:
            ports.close_port(port)

    def info(self) -> Reply:
        """Return the board's name, geometry and limits. They are asked for once, and after an unplug."""
        if not self._info:
            self._ask_info()
            if self._missed_data_port():
                self.close()
                self._ask_info()
        return dict(self._info)

    def latest_info(self) -> Reply:
        """Like info(), but asks again once a second, and does not wait for the answer."""
        self.info()
        for reply in filter(_is_info, self._receive(wait=False)):
            self._info = budget.with_link_rate(reply)
        if time.perf_counter() >= self._info_asked_at + INFO_AGE_S:
            self._info_asked_at = time.perf_counter()
            self._write(native.encode_request("I"))
        return dict(self._info)

    def status(self) -> Reply:
        """Return the board's state, levels, current, supplies, faults and counters."""
        self.info()
        return self._ask(native.encode_request("S"), _is_status)

    def brightness(self, value: float | str | None = None) -> float:
        """Return the master brightness, after setting it to `value`: 0..1, "40%", "+10%" or "10%-"."""
        if value is None:
            return float(self.status()["brightness"])
        sign, amount = parse_brightness(value)
        # A step is sent only once: if just its reply were lost, a second would double it.
        return float(self._command(native.encode_brightness(sign, amount), sign == "=")["brightness"])

    def on(self) -> str:
        """Switch the panel on, with the levels and brightness that it had. Return its state."""
        return str(self._command(native.encode_power(True))["state"])

    def off(self) -> str:
        """Switch the panel off; frames do not light it until on(). Return its state."""
        request = native.encode_power(False)
        if not self._info and self._has_backlog():
            self._write(request)  # The board acts on it at once, though the reply comes after the others.
        return str(self._command(request)["state"])

    def clear_faults(self) -> str:
        """Empty the fault log, and try the latched strings again. Return the panel's state."""
        return str(self._command(native.encode_clear())["state"])

    def send(self, levels: Iterable[int], filtered: bool = False) -> None:
        """Show levels: ints 0..65535, linear light, row by row from the top left (R, G, B on an RGB board).

        With `filtered`, the board skips strength, floor, spread and smoothing; gains and limits still apply.
        On a slow link this waits until the last frame has left, so that frames never queue up.
        """
        values = list(levels)
        frame = native.encode_levels(values, filtered)
        try:
            self._send(frame, len(values))
        except ports.Lost as lost:
            try:
                self._send(frame, len(values))  # It may have gone and come back since the last frame.
            except (UserError, ValueError):
                raise lost from None

    def _send(self, frame: bytes, count: int) -> None:
        info = self.info()
        wanted = info["columns"] * info["rows"] * info["colours"]
        if count != wanted:
            zones = f"{info['columns']} x {info['rows']}{' RGB' if info['colours'] == 3 else ''} zones"
            raise ValueError(f"{info['name']} takes {wanted} levels ({zones}), not {count}")
        # Not time.monotonic(): before Python 3.13 it ticks only every 16 ms on Windows.
        if (wait_s := self._link_free_at - time.perf_counter()) > 0:
            time.sleep(wait_s)
        self._write(frame)

    def _ask_info(self) -> None:
        info = self._ask(native.encode_request("I"), _is_info)
        check_release(info["firmware"], self.port)
        self._info, self._info_asked_at = budget.with_link_rate(info), time.perf_counter()

    def _command(self, request: bytes, repeat: bool = True) -> Reply:
        if not repeat:  # Make sure that the board listens now, and read past any late outcome.
            self._ask_info()
        self.info()
        reply = self._ask(request, _is_outcome, repeat)
        if "error" in reply:
            raise UserError(f"The board refused: {reply['error']}")
        return reply

    def _has_backlog(self) -> bool:
        """Whether the board sends something else before its info, such as replies that nobody has read."""
        with contextlib.suppress(ports.Lost):  # The next request waits for the board to come back.
            self._write(native.encode_request("I"))
            deadline = time.perf_counter() + RETRY_S
            while time.perf_counter() < deadline:
                if (replies := self._receive(wait=True)) or self._text:
                    return not any(map(_is_info, replies))
        return bool(self._unfinished_line)

    def _missed_data_port(self) -> bool:
        """The system lists a board's two ports one after the other, and we may have looked in between."""
        on_console = self._info["data_port"] and self._info["link"] == "console"
        return bool(self._frames and on_console and self._finder.find(frames=True) != self.port)

    def _ask(self, request: bytes, fits: Callable[[Reply], bool], repeat: bool = True) -> Reply:
        """Return the reply. Wait for a board that drops off USB meanwhile, as it may while it starts."""
        deadline = time.perf_counter() + self._timeout_s
        while True:
            try:
                return self._exchange(request, fits, repeat, deadline)
            except ports.Lost:
                if not (repeat and self._reconnect(deadline)):
                    raise

    def _exchange(
        self, request: bytes, fits: Callable[[Reply], bool], repeat: bool, deadline: float
    ) -> Reply:
        self._receive(wait=False)  # What came before the request is not its answer.
        self._unfinished_line = b""
        self._write(request)
        asked_at, probed = time.perf_counter(), False
        while time.perf_counter() < deadline:
            before = self._unfinished_line
            if replies := list(filter(fits, self._receive(wait=True))):
                return replies[-1]
            if native.START in self._unfinished_line and self._unfinished_line != before:
                asked_at = time.perf_counter()  # A long reply is still arriving.
            elif probed and any(_PROMPT_ECHO in line for line in (*self._text, self._unfinished_line)):
                raise AtPrompt(
                    f"The board on {self.port} is at its prompt. Reset it, or run bl.serve() there. If it "
                    "did not start, `backlightctl repl` and Ctrl-D show why."
                )
            if repeat and time.perf_counter() >= asked_at + RETRY_S:
                self._write(request + _PROMPT_PROBE)
                asked_at, probed = time.perf_counter(), True
        raise UserError(
            f"No answer from {self.port} in {self._timeout_s:g} s. The board may be running code from the "
            "REPL, or use another baud rate. If it lacks this tool's firmware, run `backlightctl deploy`."
        )

    def _connection(self) -> serial.Serial:
        if not self._serial:
            self.port = self._finder.find(self._frames)
            self._serial = ports.open_port(self.port, self._baud)
        return self._serial

    def _lose(self, cause: OSError) -> ports.Lost:
        self.close()
        self._info = {}  # It may come back with another board file.
        return ports.Lost(self.port, cause)

    def _reconnect(self, deadline: float) -> bool:
        while time.perf_counter() + RETRY_S < deadline:
            time.sleep(RETRY_S)
            with contextlib.suppress(UserError):
                self._connection()
                return time.perf_counter() < deadline
        return False

    def _write(self, data: bytes) -> None:
        port = self._connection()
        if self._info:
            busy_s = ports.send_time_s(len(data), self._info["link_bytes_per_s"])
            self._link_free_at = max(self._link_free_at, time.perf_counter()) + busy_s
        try:
            port.write(data)
        except OSError as error:
            raise self._lose(error) from None

    def _receive(self, wait: bool) -> list[Reply]:
        """Return the replies that have become whole."""
        port = self._connection()
        try:
            count = port.in_waiting or int(wait)
            received = port.read(count) if count else b""
        except OSError as error:
            raise self._lose(error) from None
        *lines, self._unfinished_line = (self._unfinished_line[-MAX_REPLY_BYTES:] + received).split(b"\n")
        replies, self._text = [], []
        for line in lines:
            try:
                replies.append(native.decode_reply(line))
            except ValueError:
                self._text.append(line)
        return replies


def wait_for_board(port: str | None, baud: int, say: Callable[[str], None]) -> Client:
    """Return a Client whose board has answered, however long that takes. `say` is told each new obstacle."""
    said = ""
    while True:
        try:
            with contextlib.ExitStack() as on_failure:
                board = on_failure.enter_context(Client(port, baud))
                board.info()
                on_failure.pop_all()
                return board
        except SeveralBoards:
            raise
        except UserError as error:
            if str(error) != said:
                said = str(error)
                say(f"{said} Waiting for the board.")
        time.sleep(LOOK_AGAIN_S)


def parse_brightness(value: float | str) -> tuple[str, float]:
    """Return "=", "+" or "-", and an amount of 0..1."""
    if not isinstance(value, str):
        if not 0 <= value <= 1:
            raise ValueError(f'brightness is {value!r}, outside 0..1. For a percentage, write "40%".')
        return "=", value
    match = re.fullmatch(r"([+-]?)(\d+\.?\d*|\.\d+)%([+-]?)", value.strip(), re.ASCII)
    if not match or (match[1] and match[3]) or float(match[2]) > 100:
        raise ValueError(f"{value!r} is not a brightness. Write 0% to 100%, or a step such as +10% or 10%-.")
    return match[1] or match[3] or "=", float(match[2]) / 100


def _is_info(reply: Reply) -> bool:
    return "protocol" in reply


def _is_outcome(reply: Reply) -> bool:
    return ("error" in reply or "brightness" in reply) and not ("levels" in reply or _is_info(reply))


def _is_status(reply: Reply) -> bool:
    return "state" in reply and not _is_outcome(reply)
