"""The host's tools and mpremote, on a board whose two device nodes come and go."""

import json

import pytest
from emulator.terminal import Terminal
from pico_bench import BOARDS, Sender, light_of, show
from PIL import Image

pytestmark = pytest.mark.parametrize("rig", ["spi"], indirect=True)


def test_monitor_and_status_use_the_console_while_a_sender_has_the_data_port(rig):
    with Sender(rig, rig.data, hz=60) as sender, Terminal(rig, withhold=[rig.data]) as terminal:
        before = json.loads(terminal.run(terminal.python("backlightctl", "status", "--json")).stdout)["stats"]
        done = terminal.run(terminal.python("backlightctl", "monitor"))
    assert done.returncode == 0, done.stdout
    assert "MSL2166" in done.stdout
    rig.run_frames(3)
    assert rig.panel.zones() == light_of(sender.levels)
    after = rig.status(rig.data)["stats"]
    assert after["received"] > before["received"]
    assert after["bad_frames"] == before["bad_frames"]
    assert after["dropped"] - before["dropped"] <= 2  # A status may bring a collection, two pictures long.


@pytest.mark.parametrize("given", ["port", "data_port", None])
def test_play_takes_the_data_port_and_finds_it_again_after_an_unplug(rig, tmp_path, given):
    Image.new("RGB", (160, 20), "white").save(tmp_path / "white.png")
    white = light_of([65535] * 32)
    show(rig, 1, rig.data)
    with Terminal(rig) as terminal:
        port = ["--port", getattr(terminal, given)] if given else []
        play = terminal.start(
            terminal.python("backlightctl", "play", tmp_path / "white.png", "--method=max", *port)
        )
        terminal.run_until(lambda: play.ended or rig.panel.zones() == white)
        assert (rig.console.open, rig.data.open) == (False, True), play.output

        rig.usb.unplug()
        rig.run(200)
        terminal.run_until(lambda: play.ended or "Lost the board" in play.output)
        rig.usb.plug()
        rig.run_until(lambda: rig.usb.connected)
        show(rig, 2, rig.data)
        terminal.run_until(lambda: play.ended or rig.panel.zones() == white)
        assert not play.ended, play.output
        assert (rig.console.open, rig.data.open) == (False, True)


def test_plain_mpremote_gives_the_prompt_and_the_stream_goes_on(rig):
    with Sender(rig, rig.data, hz=60) as sender, Terminal(rig, withhold=[rig.data]) as terminal:
        disconnects = rig.usb.disconnects
        mpremote = terminal.start(terminal.python("mpremote"))
        terminal.run_until(lambda: mpremote.ended or "Ctrl-]" in mpremote.output)
        mpremote.type("\x03")
        terminal.run_until(lambda: mpremote.ended or ">>> " in mpremote.output)
        mpremote.type("bl.brightness + 41\r")
        terminal.run_until(lambda: mpremote.ended or "42.0" in mpremote.output)
        assert not mpremote.ended, mpremote.output
    rig.run_frames(3)
    assert rig.panel.zones() == light_of(sender.levels)
    assert rig.usb.disconnects == disconnects
    rig.serve()


def test_deploy_works_at_the_first_try_with_no_port_named(rig, tmp_path):
    (tmp_path / "mine.py").write_text(BOARDS["spi"] + "# A change\n")
    with Sender(rig, rig.data, hz=60), Terminal(rig) as terminal:
        done = terminal.run(terminal.python("backlightctl", "deploy", tmp_path / "mine.py"))
    assert done.returncode == 0, done.stdout
    rig.await_serving()
    show(rig, 1, rig.data)
    rig.interrupt()
    assert "# A change" in rig.eval("open('board.py').read()")
    rig.serve()
