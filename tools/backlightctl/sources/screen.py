"""The screen as a source: one monitor, followed through changes of its resolution."""

import ctypes
import os
import re
import sys
import time
from collections.abc import Generator
from contextlib import closing, suppress
from ctypes.util import find_library
from functools import partial

import mss
import numpy as np
from mss.exception import ScreenShotError

from backlightctl.dimming.display import Picture
from backlightctl.errors import UserError
from backlightctl.sources.frames import Clock, Frame, Source

SCREEN_HZ = 60
LOOK_EVERY_S = 0.5  # A monitor that grows or moves causes no error, so its place is looked up this often.
PATIENCE_S = 5.0  # While its mode changes, a monitor can be missing.
RETRY_S = 0.05
XWAYLAND = "XWAYLAND"  # Its extension from version 23, and before that the name of its outputs
FAILURES = (ScreenShotError, OSError, AssertionError)  # mss asserts that a server which has gone replies.


class Screen(Source):
    rate = SCREEN_HZ

    def __init__(self, monitor: int) -> None:
        self._capture = _Capture(monitor)  # Any refusal comes before the board is touched.

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        with closing(self._capture) as capture:
            began = start = 0.0
            while True:
                yield Frame(start, start + 1 / self.rate, partial(_from_bgra, capture.grab()))
                if not start:  # The link's clock starts with the first frame, however long that took.
                    began = time.perf_counter() - now()
                due = max(start + 1 / self.rate, now())
                time.sleep(max(0, began + due - time.perf_counter()))
                start = max(due, time.perf_counter() - began)


class _Capture:
    """Refuses at once a screen that it cannot read."""

    def __init__(self, monitor: int) -> None:
        if sys.platform == "linux" and _session_is_wayland():
            raise _wayland()
        self._monitor = monitor
        self._screen, self._looked_at = _connect(), time.perf_counter()
        try:
            monitors = self._screen.monitors[1:]
            # Under sudo or ssh, only the server can tell.
            outputs = [str(each.get("output")) for each in monitors]
            if sys.platform == "linux" and (XWAYLAND in "".join(outputs) or _server_has(XWAYLAND.encode())):
                raise _wayland()
            if not 1 <= monitor <= len(monitors):
                raise UserError(
                    f"There is no monitor {monitor}. Choose from screen:1 to screen:{len(monitors)}."
                )
        except BaseException:
            self.close()
            raise

    def grab(self) -> Picture:
        """The monitor's pixels, as blue, green, red and a spare byte."""
        began = time.perf_counter()
        if began > self._looked_at + LOOK_EVERY_S:
            self._look_again()
        while True:
            try:
                return np.asarray(self._screen.grab(self._screen.monitors[self._monitor]))
            except (*FAILURES, IndexError) as error:
                if time.perf_counter() > began + PATIENCE_S:
                    why = f"monitor {self._monitor} is gone" if isinstance(error, IndexError) else error
                    raise UserError(f"Cannot capture the screen ({why}). Check the monitor.") from None
            time.sleep(RETRY_S)
            self._look_again()

    def close(self) -> None:
        """Lets go of the screen, even of one that has gone."""
        with suppress(*FAILURES):
            self._screen.close()

    def _look_again(self) -> None:
        # mss lists the monitors once. The old one closes last: an X server can reset with its last client.
        screen = _connect()
        self.close()
        self._screen, self._looked_at = screen, time.perf_counter()


def _from_bgra(pixels: Picture) -> Picture:
    return np.stack([pixels[..., channel] for channel in (2, 1, 0)], axis=2)


def _connect() -> mss.MSS:
    try:
        return mss.MSS()
    except FAILURES as error:
        if depth := re.search(r"color depth .* not (\d+)", str(error)):
            raise UserError(
                f"Cannot capture the screen: X11 runs at depth {depth[1]}, and only depth 24 can be read. "
                "Set DefaultDepth 24 in xorg.conf, or start the server with -depth 24."
            ) from None
        raise UserError(
            f"Cannot capture the screen ({error}). On Linux this needs an X11 session, with DISPLAY set."
        ) from None


def _session_is_wayland() -> bool:
    return bool(os.environ.get("WAYLAND_DISPLAY")) or os.environ.get("XDG_SESSION_TYPE") == "wayland"


def _wayland() -> UserError:
    return UserError(
        "Cannot capture the screen: this is a Wayland session, where an X11 capture is black. Log in to an "
        "X11 session, pipe a screen recorder into `play - --live`, or let HyperHDR, which captures through "
        "PipeWire, send to the board as Adalight."
    )


def _server_has(extension: bytes) -> bool:
    """Asks the X server through libxcb, which mss has loaded. mss has no call for it."""
    xcb, libc = ctypes.CDLL(find_library("xcb")), ctypes.CDLL(None)
    xcb.xcb_connect.restype = ctypes.c_void_p
    xcb.xcb_query_extension_reply.restype = ctypes.POINTER(ctypes.c_uint8)
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    cookie = xcb.xcb_query_extension(connection, len(extension), extension)
    reply = xcb.xcb_query_extension_reply(connection, cookie, None)
    present = bool(reply and reply[8])  # The first byte after the reply's header
    libc.free(reply)
    xcb.xcb_disconnect(connection)
    return present
