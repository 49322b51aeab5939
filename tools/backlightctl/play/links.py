"""Where levels go: a board on a serial port in real time, or the simulator in virtual time."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from backlightctl import boards, client
from backlightctl.design import budget
from backlightctl.dimming.display import Levels
from backlightctl.errors import UserError
from backlightctl.link import native
from backlightctl.link.ports import send_time_s
from backlightctl.link.status_text import why_dark
from backlightctl.play.response import Response
from backlightctl.sim.simulation import Simulation

KEEP_ALIVE_S = 0.25
RECONNECT_S = 0.5
SETTLE_FRAMES = 3  # Of the board: one to reach the next PHI edge, one on the bus and one of light
ANSWER_STEP_MS, ANSWER_MS = 10, 2000
LONGEST_RUN_S = 2.0  # The light has settled by then, so the simulator runs no more of a longer wait.


class Link:
    """Paces frames to what the link carries, and repeats the last one so that the board does not go idle."""

    def __init__(self, info: dict[str, Any]) -> None:
        self.name: str = info["name"]
        self.shape: tuple[int, int, int] = _shape(info)
        self.bytes_per_s: int | None = info["link_bytes_per_s"]
        self.frame_bytes = len(native.encode_levels([0] * math.prod(self.shape)))
        self.frame_s = send_time_s(self.frame_bytes, self.bytes_per_s)
        self.response = Response.of(info)
        self.free_at = 0.0
        self._repeat_s = max(min(KEEP_ALIVE_S, (info["idle_ms"] or math.inf) / 3000), self.frame_s)
        self._repeat_at = math.inf
        self._levels = np.zeros(self.shape, np.float32)
        self._filtered = False

    def send(self, levels: Levels, filtered: bool) -> None:
        self._levels, self._filtered = levels, filtered
        self._sleep_until(self.free_at)
        self._write(np.rint(levels * native.MAX_LEVEL).astype(int).ravel().tolist(), filtered)
        self.free_at = self.now() + self.frame_s
        self._repeat_at = self.now() + self._repeat_s

    def wait_until(self, moment: float) -> None:
        while max(self._repeat_at, self.now()) + self.frame_s < moment and self._repeat_at < moment:
            self._sleep_until(self._repeat_at)
            self.send(self._levels, self._filtered)
        self._sleep_until(moment)

    def keep_alive(self) -> None:
        """For a caller that does its own waiting."""
        if self.now() >= self._repeat_at:
            self.send(self._levels, self._filtered)

    def now(self) -> float:
        """Seconds since the first frame."""
        raise NotImplementedError

    def light(self, moment: float) -> Levels:
        """The best knowledge of the zones' light at a moment before the next frame."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def _write(self, levels: list[int], filtered: bool) -> None:
        raise NotImplementedError

    def _sleep_until(self, moment: float) -> None:
        raise NotImplementedError


def _shape(info: dict[str, Any]) -> tuple[int, int, int]:
    return info["rows"], info["columns"], info["colours"]


class SerialLink(Link):
    """The input's clock runs on while the board is away, as the picture on the LCD does."""

    def __init__(self, port: str | None, baud: int, say: Callable[[str], None], wait: bool = False) -> None:
        self._say = say
        self._began: float | None = None
        self._retry_at = 0.0
        self.connected = True
        self._board = client.wait_for_board(port, baud, say) if wait else client.Client(port, baud)
        try:
            super().__init__(self._board.info())
            if reason := why_dark(self._board.status()):
                say(f"{self.name} shows nothing for now: {reason}")
        except BaseException:
            self.close()
            raise

    @property
    def port(self) -> str:
        return self._board.port

    def now(self) -> float:
        return 0.0 if self._began is None else time.perf_counter() - self._began

    def light(self, moment: float) -> Levels:
        return self.response.light(self._levels) if self._filtered else self._levels

    def close(self) -> None:
        self._board.close()

    def _write(self, levels: list[int], filtered: bool) -> None:
        if self._began is None:
            self._began = time.perf_counter()
        if not self.connected and self.now() < self._retry_at:
            return
        try:
            # Only compensated pixels depend on the board's response, so only they are worth its replies.
            info = self._board.latest_info() if filtered else self._board.info()
            if fits := _shape(info) == self.shape:
                self._board.send(levels, filtered)
        except UserError as error:
            was_connected, self.connected, self._retry_at = self.connected, False, self.now() + RECONNECT_S
            if was_connected:
                self._say(f"{error} Waiting for it to come back.")
            return
        if not fits:
            raise UserError(f"The board that came back on {self.port} has other zones. Start play again.")
        self.response = Response.of(info)
        if not self.connected:
            self.connected = True
            self._say(f"Reconnected to {self.port}.")

    def _sleep_until(self, moment: float) -> None:
        time.sleep(max(0, moment - self.now()))


class SimulatedLink(Link):
    """Virtual time waits for the host, so only a slow link drops frames."""

    def __init__(self, board_name: str) -> None:
        board = boards.load(board_name)
        # The white point's duties are what makes this panel white, so they count as full light.
        self._white = np.array(board.white_point if board.rgb else 1, np.float32)
        self._settle_s = SETTLE_FRAMES / board.frame_hz
        self._simulation = Simulation(board_name, "native").__enter__()
        try:
            super().__init__(budget.with_link_rate(self._ask_info()))
        except BaseException:
            self.close()
            raise
        self._time = 0.0
        self._pending = b""
        self._duties = [0.0] * math.prod(self.shape)

    def _ask_info(self) -> dict[str, Any]:
        request, output = native.encode_request("I"), b""
        for _ in range(0, ANSWER_MS, ANSWER_STEP_MS):
            self._simulation.step(request, ANSWER_STEP_MS)
            request, output = b"", output + self._simulation.output()
            for line in output.splitlines():
                with suppress(ValueError):
                    return native.decode_reply(line)
        raise UserError(f"The simulated board does not answer. It said: {output.decode(errors='replace')}")

    def settled_light(self, levels: Levels) -> Levels:
        """The light of filtered levels. The board runs only until it shows, to keep up with a window."""
        self.send(levels, filtered=True)
        return self.light(self.free_at + self._settle_s)

    def now(self) -> float:
        return self._time

    def wait_until(self, moment: float) -> None:
        super().wait_until(min(moment, self._time + LONGEST_RUN_S))
        self._time = max(self._time, moment)

    def light(self, moment: float) -> Levels:
        self.wait_until(moment)
        duties = np.array(self._duties, np.float32).reshape(self.shape)
        return np.minimum(duties / np.maximum(self._white, 1e-6), 1)

    def close(self) -> None:
        self._simulation.__exit__(None, None, None)

    def _write(self, levels: list[int], filtered: bool) -> None:
        self._pending += native.encode_levels(levels, filtered)

    def _sleep_until(self, moment: float) -> None:
        if moment > self._time + 1e-6:
            self._duties = self._simulation.step(self._pending, (moment - self._time) * 1000)
            self._pending, self._time = b"", moment
