"""Runs code and moves files on a connected board, through mpremote's raw REPL."""

import ast
import base64
import contextlib
import io
import time
from collections.abc import Callable, Iterator
from typing import Any, Self, TypeVar

from mpremote.transport import Transport, TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from backlightctl.client import AtPrompt, Client
from backlightctl.errors import UserError
from backlightctl.link import ports
from backlightctl.link.discovery import Finder
from backlightctl.link.release import OtherRelease

# Opening the port may reset an ESP32 board, and a booting board misses the first Ctrl-C.
ENTER_TIMEOUTS_S = (2, 4, 8)
PROMPT_S = 0.5
SILENCE_S = 60
RETURN_S = 30
LOOK_S = 0.1
OPEN_TRIES = 3
CHUNK_BYTES = 1536
DIGESTS_AT_ONCE = 10  # Their text must fit in one free block of the board's heap.

# MicroPython cannot stop a watchdog. These writes clear an RP2's enable bit, and put an ESP32's off.
_HOLD_WATCHDOG = """\
import machine, sys
if sys.platform == "esp32":
    machine.WDT(timeout=3600000)
elif "RP2040" in sys.implementation._machine:
    machine.mem32[0x4005B000] = 1 << 30
elif "RP2350" in sys.implementation._machine:
    machine.mem32[0x400DB000] = 1 << 30
"""
_DEFINE_DIGEST = """\
import hashlib
def digest(path):
    sha = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(512):
            sha.update(chunk)
    return sha.digest()
"""
_TRACEBACK = ("Traceback (", '  File "')
_STOP_BACKLIGHT = 'if hasattr(globals().get("bl"), "stop"): bl.stop()'
_HAS_DATA_PORT = 'getattr(getattr(globals().get("bl"), "board", None), "data_port", False)'
_SERVE = b'globals().get("bl") and bl.serve()\r'

_T = TypeVar("_T")


class RemoteError(UserError, TransportExecError):  # type: ignore[misc]
    """Code that ran on the board raised. The message is the exception, without its traceback."""

    output = ""  # What it had printed by then

    def __init__(self, message: str) -> None:
        super().__init__(1, message)  # As mpremote's own, so that its fs_* calls can make it an OSError


class Remote:
    """Interrupts the board on its console without resetting it, so `bl` and the light stay as they are.

    The board is left at its prompt, unless `resume` or `restart` is called.
    """

    def __init__(self, port: str | None = None) -> None:
        self._finder = Finder(port)
        self.fs = _FileSystem(self)
        try:
            self._connect()
        except ports.Lost:  # A board with a data port drops off USB once as it starts.
            self.reconnect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the port."""
        with contextlib.suppress(OSError):  # The board may have been unplugged.
            if self.transport.in_raw_repl:
                self.transport.exit_raw_repl()
            self.transport.close()
        self.transport.serial.close()

    def interrupt(self) -> None:
        """End what the board is doing, and enter its raw REPL."""
        with self._link():
            # mpremote checks its time limit only after an empty read, and an idle port sends greetings.
            self.transport.serial.timeout = LOOK_S
            # It begins with a carriage return, which would run a line that someone left half typed.
            self.transport.serial.write(b"\x03")
            self.transport.read_until(1, b">>> ", timeout_overall=PROMPT_S)
            for timeout_s in ENTER_TIMEOUTS_S:
                with contextlib.suppress(TransportError):
                    self.transport.use_raw_paste = True
                    self.transport.serial.timeout = LOOK_S
                    self.transport.enter_raw_repl(soft_reset=False, timeout_overall=timeout_s)
                    self.transport.serial.timeout = ENTER_TIMEOUTS_S[0]
                    self.transport.exec("pass")  # Fails if an earlier try was answered late.
                    self.transport.serial.timeout = SILENCE_S
                    return
        raise UserError(
            f"No MicroPython prompt on {self.port}. Check that it is the board's port, that the board has "
            "MicroPython on it, and that no sender is streaming to it. Then reset the board and try again."
        )

    def reconnect(self, interrupt: bool = True) -> None:
        """Wait for a board that has dropped off USB, and open its console again."""
        self.close()
        _until_back(self._connect if interrupt else self._open)

    def exec(self, code: str) -> str:
        """Run code, and return what it printed."""
        with self._link():
            output, error = self.transport.exec_raw(code, timeout=SILENCE_S)
        printed = str(output.decode(errors="replace")).replace("\r\n", "\n")
        if error:
            lines = error.decode(errors="replace").strip().splitlines()
            raised = RemoteError(" ".join(line for line in lines if not line.startswith(_TRACEBACK)))
            raised.output = printed
            raise raised
        return printed

    def eval(self, expression: str) -> Any:
        """Return the value of an expression whose repr is a literal."""
        # The running firmware may print a warning at any time, so the value gets a marked line.
        output = self.exec(f"print('\\x1d' + repr({expression}))")
        return ast.literal_eval(output.rpartition("\x1d")[2].partition("\n")[0])

    def firmware_version(self) -> str | None:
        """Return the version of the installed firmware, or None if none can be imported."""
        try:
            return str(self.eval("__import__('backlight').__version__"))
        except RemoteError:
            return None

    def read_file(self, path: str) -> bytes:
        """Return a file's contents. A missing file raises FileNotFoundError."""
        try:
            data = self.fs.fs_readfile(path, CHUNK_BYTES)
        except FileNotFoundError:
            raise FileNotFoundError(f"The board on {self.port} has no {path}.") from None
        self.fs.exec("globals().clear()")  # Even closed, the file holds a kB of heap.
        return bytes(data)

    def digests(self, paths: list[str]) -> list[bytes]:
        """Return each file's SHA-256. With fs_hashfile(), a deploy of few changes takes 11 s and not 7."""
        self.fs.exec(_DEFINE_DIGEST)
        batches = (paths[start : start + DIGESTS_AT_ONCE] for start in range(0, len(paths), DIGESTS_AT_ONCE))
        return [digest for batch in batches for digest in self.fs.eval(f"list(map(digest, {batch!r}))")]

    def write_file(self, path: str, data: bytes) -> None:
        """Replace a file. If this is cut short, the old file stays whole."""
        part = path + ".part"
        try:
            self.exec(f"import binascii, os; _file = open({part!r}, 'wb')")
            for start in range(0, len(data), CHUNK_BYTES):
                # Not fs_writefile(): its repr is about 190 kB more a deploy, or 16 s at 115200 baud.
                chunk = base64.b64encode(data[start : start + CHUNK_BYTES])
                self.exec(f"_file.write(binascii.a2b_base64({chunk!r}))")
            self.exec(f"_file.close(); del _file; os.rename({part!r}, {path!r})")
        except RemoteError as error:
            full = str(error).endswith(("ENOSPC", " 28"))
            cause = "its flash is full. Remove files that you do not need" if full else error
            raise RemoteError(f"Cannot write {path} on the board: {cause}.") from None

    def halt(self) -> None:
        """Turn the light off, and keep the watchdog from biting. Follow it with `restart`."""
        with contextlib.suppress(RemoteError):  # A broken install must not block its own repair.
            self.exec(_STOP_BACKLIGHT)
        self.exec(_HOLD_WATCHDOG)

    def soft_reset(self) -> None:
        """Start a fresh interpreter, which runs boot.py but not main.py."""
        self.exec("_not_reset = True")
        try:
            with self._link():
                self.transport.enter_raw_repl(soft_reset=True, timeout_overall=SILENCE_S)
        except ports.Lost:  # The reset takes a data port away, and USB starts again without it.
            self.reconnect()
            if self.eval("'_not_reset' in globals()"):
                raise

    def resume(self) -> None:
        """Let the board serve its link again, with the light untouched. This ends the session."""
        with contextlib.suppress(OSError):  # The board may have been unplugged.
            self.transport.exit_raw_repl()
            self.transport.serial.write(_SERVE)
            self.transport.read_until(1, _SERVE)  # Its echo: closing the port now loses nothing.

    def restart(self) -> None:
        """Run boot.py and main.py afresh. This ends the session."""
        has_data_port = self.eval(_HAS_DATA_PORT)
        self.halt()
        if self.eval("sys.platform") == "esp32":  # Only a hard reset ends its watchdog.
            with self._link():
                self.transport.exec_raw_no_follow("import time; time.sleep_ms(100); machine.reset()")
            self.transport.in_raw_repl = False
            return
        with self._link():
            self.transport.exit_raw_repl()
            self.transport.serial.write(b"\x04")
        with contextlib.suppress(OSError):  # USB may go before these words arrive.
            self.transport.read_until(1, b"soft reboot")
        if has_data_port:  # Its ports vanish for a moment, and the user's next command must find them.
            self.close()
            board = _until_back(lambda: Client(self._finder, timeout_s=RETURN_S, console=True))
            with board, contextlib.suppress(AtPrompt, OtherRelease):
                board.info()

    def _open(self) -> None:
        self.port = self._finder.find()
        # mpremote opens a CP210x on Windows as ports.py does, but only knows it by its short name, like COM9.
        name = self.port.removeprefix("\\\\.\\")
        for _ in range(OPEN_TRIES):
            with contextlib.suppress(TransportError, ValueError, ports.TerminalError):
                self.transport = SerialTransport(name, timeout=PROMPT_S)
                return
            # mpremote drops the cause. This raises with it, or waits for a port that is busy for a moment.
            ports.close_port(ports.open_port(self.port))
        raise UserError(f"Cannot open {self.port}. Try again.")

    def _connect(self) -> None:
        self._open()
        try:
            self.interrupt()
        except BaseException:
            self.close()
            raise

    @contextlib.contextmanager
    def _link(self) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect.
                yield
        except (TransportError, OSError, ports.TerminalError) as error:
            raise ports.Lost(self.port, error) from None


class _FileSystem(Transport):  # type: ignore[misc]
    """mpremote's fs_* calls, made safe beside a running program.

    They get globals of their own, since they assign names such as `f`. And Remote.eval() skips what the
    program prints meanwhile.
    """

    _GLOBALS = "globals().setdefault('_fs', {})"

    def __init__(self, remote: Remote) -> None:
        self._remote = remote

    def exec(self, code: str, data_consumer: Callable[[bytes], None] | None = None) -> None:
        printed = self._remote.exec(f"exec({code!r}, {self._GLOBALS})")
        if data_consumer:
            data_consumer(printed.encode())

    def eval(self, expression: str) -> Any:
        return self._remote.eval(f"eval({expression!r}, {self._GLOBALS})")


def _until_back(attempt: Callable[[], _T]) -> _T:
    """A port that is coming back may be missing, stale or not yet ours to open."""
    deadline = time.perf_counter() + RETURN_S
    while True:
        time.sleep(LOOK_S)
        try:
            return attempt()
        except UserError as error:
            if time.perf_counter() > deadline:
                raise UserError(f"The board did not come back in {RETURN_S} s. {error}") from None
