"""Runs code and moves files on a connected board, through mpremote's raw REPL."""

import ast
import base64
import contextlib
import io
from collections.abc import Iterator
from typing import Any, Self

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from backlightctl import ports
from backlightctl.errors import UserError

# Opening the port resets most ESP32 boards, and a booting board misses the first Ctrl-C.
ENTER_TIMEOUTS_S = (2, 4, 8)
SILENCE_S = 60
CHUNK_BYTES = 1536

# MicroPython cannot stop a watchdog. An RP2040's has an enable bit; an ESP32's can be put off for an hour.
_HOLD_WATCHDOG = """\
import machine, sys
if sys.platform == "esp32":
    machine.WDT(timeout=3600000)
elif "RP2040" in sys.implementation._machine:
    machine.mem32[0x40058000] &= ~(1 << 30)
"""
_TRACEBACK = ("Traceback (", '  File "')
_STOP_BACKLIGHT = 'if hasattr(globals().get("bl"), "stop"): bl.stop()'
_SERVE = b'globals().get("bl") and bl.serve()\r'


class RemoteError(UserError):
    """Code that ran on the board raised. The message is the exception, without its traceback."""


class Remote:
    """Interrupts the board without resetting it, so `bl` and the light stay as they are.

    The board is left at its prompt, unless `resume` or `restart` is called.
    """

    def __init__(self, port: str | None = None) -> None:
        self.port = ports.find_port(port)
        try:
            self._transport = SerialTransport(self.port, timeout=ENTER_TIMEOUTS_S[0])
        except (TransportError, ValueError):
            ports.open_port(self.port).close()  # mpremote drops the cause; this raises with it.
            raise UserError(f"Cannot open {self.port}. Try again.") from None
        try:
            self._enter()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the port."""
        with contextlib.suppress(OSError):  # The board may have been unplugged.
            if self._transport.in_raw_repl:
                self._transport.exit_raw_repl()
            self._transport.close()
        self._transport.serial.close()

    def exec(self, code: str) -> str:
        """Run code, and return what it printed."""
        with self._link():
            output, error = self._transport.exec_raw(code, timeout=SILENCE_S)
        if error:
            lines = error.decode(errors="replace").strip().splitlines()
            raise RemoteError(" ".join(line for line in lines if not line.startswith(_TRACEBACK)))
        return str(output.decode(errors="replace")).replace("\r\n", "\n")

    def eval(self, expression: str) -> Any:
        """Return the value of an expression whose repr is a literal."""
        # The running firmware may print a warning at any time, so the value gets a marked line.
        output = self.exec(f"print('\\x1d' + repr({expression}))")
        return ast.literal_eval(output.rpartition("\x1d")[2].partition("\n")[0])

    def read_file(self, path: str) -> bytes:
        """Return a file's contents. A missing file raises FileNotFoundError."""
        try:
            self.exec(f"_file = open({path!r}, 'rb')")
        except RemoteError as error:
            if "ENOENT" in str(error):
                raise FileNotFoundError(f"The board on {self.port} has no {path}.") from None
            raise
        data = b""
        while chunk := self.eval(f"_file.read({CHUNK_BYTES})"):
            data += chunk
        self.exec("_file.close(); del _file")
        return data

    def write_file(self, path: str, data: bytes) -> None:
        """Replace a file. If this is cut short, the old file stays whole."""
        part = path + ".part"
        try:
            self.exec(f"import binascii, os; _file = open({part!r}, 'wb')")
            for start in range(0, len(data), CHUNK_BYTES):
                # Base64 is half the size of the repr that mpremote's own copy sends.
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
        with self._link():
            self._transport.enter_raw_repl(soft_reset=True, timeout_overall=SILENCE_S)

    def resume(self) -> None:
        """Let the board serve its link again, with the light untouched. This ends the session."""
        with contextlib.suppress(OSError):  # The board may have been unplugged.
            self._transport.exit_raw_repl()
            self._transport.serial.write(_SERVE)
            self._transport.read_until(1, _SERVE)  # Its echo: closing the port now loses nothing.

    def restart(self) -> None:
        """Run boot.py and main.py afresh. This ends the session."""
        self.halt()
        needs_hard_reset = self.eval("sys.platform") == "esp32"  # Nothing else ends its watchdog.
        with self._link():
            if needs_hard_reset:
                self._transport.exec_raw_no_follow("import time; time.sleep_ms(100); machine.reset()")
                self._transport.in_raw_repl = False
            else:
                self._transport.exit_raw_repl()
                self._transport.serial.write(b"\x04")
                self._transport.read_until(1, b"soft reboot")

    def _enter(self) -> None:
        with self._link():
            for timeout_s in ENTER_TIMEOUTS_S:
                with contextlib.suppress(TransportError):
                    self._transport.use_raw_paste = True
                    self._transport.enter_raw_repl(soft_reset=False, timeout_overall=timeout_s)
                    self._transport.exec("pass")  # Fails if an earlier try was answered late.
                    self._transport.serial.timeout = SILENCE_S
                    return
        raise UserError(
            f"No MicroPython prompt on {self.port}. Check that it is the board's port, that the board has "
            "MicroPython on it, and that no sender is streaming to it. Then reset the board and try again."
        )

    @contextlib.contextmanager
    def _link(self) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect.
                yield
        except (TransportError, OSError) as error:
            raise UserError(
                f"Lost the board on {self.port} ({error}). Check the cable and try again."
            ) from None
