"""When `play --show` draws pixels and sends light. The window and the clock are stand-ins."""

import math
import time
from types import SimpleNamespace

import fake_board
import numpy as np
import pytest
from backlightctl.dimming import methods
from backlightctl.dimming.display import Display
from backlightctl.errors import UserError
from backlightctl.play import viewer
from backlightctl.play.links import Link, SimulatedLink
from backlightctl.sources.frames import Frame, Source

PANEL = Display(1, 1, gamma=1)  # So that frame n has the code n and the level n / 255
INFO = dict(fake_board.INFO, columns=1, idle_ms=0)


class Count(Source):
    def __init__(self, count, rate=50):
        self.count, self.rate = count, rate

    def frames(self, now):
        for n in range(self.count):
            yield Frame(n / self.rate, (n + 1) / self.rate, lambda n=n: np.full((1, 1, 3), n + 1, np.uint8))


class InstantLink(SimulatedLink):
    def __init__(self, **changes):
        Link.__init__(self, INFO | changes)

    def settled_light(self, levels):
        return levels


class Stage:
    """A window that notes when each frame's pixels and light appear, and a clock that only it moves."""

    size = 1, 1

    def __init__(self, monkeypatch, keys=(), draw_s=0.0):
        self.now, self.script, self.draw_s = 100.0, list(keys), draw_s
        self.pixels, self.lights = {}, {}
        monkeypatch.setattr(viewer, "time", SimpleNamespace(perf_counter=lambda: self.now))

    def open(self, simulated):
        pass

    def keys(self, wait_s):
        self.now += max(wait_s, 1e-7)
        assert self.now < 200
        return [self.script.pop(0)[1]] if self.script and self.script[0][0] <= self.now - 100 else []

    def set_pixels(self, picture, display, levels):
        self.pixel = int(picture[0, 0, 0])

    def set_light(self, panel, light):
        self.light = round(255 * light.item())
        self.lights.setdefault(self.light, self.now - 100)

    def draw(self):
        self.pixels.setdefault(self.pixel, self.now - 100)
        self.now += self.draw_s


def play(window, source, delay_s=0.0, link=None, seconds=math.inf):
    link = link or InstantLink()
    player = viewer.Viewer(source, lambda: methods.create("max", PANEL), link, window, PANEL, 1, delay_s)
    counted = []
    player.play(seconds, lambda shown, light: counted.append(int(shown.picture[0, 0, 0])))
    return counted, player.dropped


@pytest.mark.parametrize("delay_s", [0, 0.005, 0.07, -0.005, -0.07, -0.25])
def test_the_light_comes_the_delay_after_its_pixels(monkeypatch, delay_s):
    stage = Stage(monkeypatch)
    assert play(stage, Count(30), delay_s) == (list(range(1, 31)), 0)
    assert np.diff(list(stage.pixels.values())) == pytest.approx(0.02, abs=1e-4)
    assert [stage.lights[n] - stage.pixels[n] for n in range(1, 27)] == pytest.approx(
        [delay_s] * 26, abs=1e-4
    )


def test_a_slow_window_drops_frames_and_does_not_lag(monkeypatch):
    stage = Stage(monkeypatch, draw_s=0.05)
    counted, dropped = play(stage, Count(100))
    assert 39 <= len(counted) <= 41 and len(counted) + dropped == 100
    assert all(moment < 0.02 * n + 1e-3 for n, moment in stage.pixels.items())


def test_pixels_whose_light_the_link_cannot_carry_are_not_shown(monkeypatch):
    stage = Stage(monkeypatch)
    counted, dropped = play(stage, Count(100), link=InstantLink(link_bytes_per_s=222))  # 20 frames a second
    assert 39 <= len(counted) <= 41 and len(counted) + dropped == 100
    assert set(stage.lights) - {0} == set(stage.pixels)


@pytest.mark.parametrize("delay_s", [0, 0.07, -0.07])
def test_a_pause_loses_no_frame_and_ends_with_the_light_of_its_own(monkeypatch, delay_s):
    stage = Stage(monkeypatch, [(0.3, "pause"), (1, "step"), (2, "step"), (3, "quit")])
    counted, _ = play(stage, Count(50), delay_s)
    assert (
        stage.light == stage.pixel == counted[-1]
        and 1 <= stage.pixels[counted[-2]] < 2 <= stage.pixels[counted[-1]]
    )

    stage = Stage(monkeypatch, [(0.3, "pause"), (1, "step"), (1.5, "compare"), (2, "compare"), (3, "pause")])
    assert play(stage, Count(50), delay_s) == (list(range(1, 51)), 0)
    assert 255 in stage.lights and stage.pixels[50] - stage.pixels[25] == pytest.approx(0.5, abs=1e-3)


def test_comparing_while_it_plays_keeps_every_frame_in_order(monkeypatch):
    stage = Stage(monkeypatch, [(0.2, "compare"), (0.4, "compare")])
    assert play(stage, Count(40)) == (list(range(1, 41)), 0)
    assert 15 not in stage.lights and 25 in stage.lights


def test_seconds_ends_it(monkeypatch):
    assert play(Stage(monkeypatch), Count(50), seconds=0.2)[0] == list(range(1, 11))


class Wire(Link):
    """Notes when each frame's levels are first sent."""

    def __init__(self, error=None):
        super().__init__(INFO)
        self.sent, self.error = {}, error

    now = staticmethod(time.perf_counter)

    def _write(self, levels, filtered):
        if self.error:
            raise self.error
        self.sent.setdefault(round(levels[0] / 257), time.perf_counter())

    def _sleep_until(self, moment):
        pass


class Glass(Stage):
    """The same window in real time."""

    def __init__(self):
        self.pixels = {}

    def keys(self, wait_s):
        time.sleep(max(wait_s, 0))
        return []

    def draw(self):
        self.pixels.setdefault(self.pixel, time.perf_counter())


@pytest.mark.parametrize("delay_s", [0.25, -0.25])
def test_a_boards_light_follows_or_leads_its_pixels(delay_s):
    """Only the order is judged, which a busy machine keeps."""
    glass, wire = Glass(), Wire()
    play(glass, Count(4, rate=5), delay_s, wire)
    assert max(glass.pixels) in wire.sent
    gaps = [wire.sent[n] - glass.pixels[n] for n in glass.pixels if n in wire.sent]
    assert min(gaps) >= 0.25 if delay_s > 0 else min(gaps) < -0.05


def test_an_error_of_the_sending_thread_ends_the_play():
    with pytest.raises(UserError, match="other zones"):
        play(Glass(), Count(250, rate=5), link=Wire(UserError("other zones")))
