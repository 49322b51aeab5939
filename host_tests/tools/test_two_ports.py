"""Client and the commands of daily use, on a board that has two ports and gets unplugged."""

import subprocess
import sys
import threading

import pytest
from backlightctl import Client, UserError, cli, client
from fake_board import FakeBoard, eventually, reply
from serial.tools import list_ports

pytestmark = pytest.mark.timeout(120)
STATUS = {
    "levels": [0, 0],
    "current_ma": 0,
    "power_w": None,
    "temperature_c": None,
    "supplies": [],
    "faults": [],
    "wrong_size": None,
    "stats": dict.fromkeys("frames late received dropped bad_frames bus_errors restores".split(), 0),
}


@pytest.fixture
def board(monkeypatch, tmp_path):
    with FakeBoard(tmp_path) as board:
        monkeypatch.setattr(list_ports, "comports", lambda: board.listing)
        yield board


def received(board, kind):
    return [(link, payload) for link, each, payload in board.frames if each == kind]


@pytest.mark.parametrize("given", [None, "console", "data"])
def test_frames_take_the_data_port_also_after_an_unplug(board, given):
    with Client(given and board.port(given)) as sender:
        sender.send([4, 0])
        eventually(lambda: received(board, "L"))
        board.unplug()
        for message in ("Lost the board", "No board found|There is no port"):
            with pytest.raises(UserError, match=message):
                sender.send([8, 0])
        board.plug()
        sender.send([12, 0])
        eventually(lambda: len(received(board, "L")) == 2)
        board.unplug()
        board.plug()
        sender.send([16, 0])  # It never noticed that the board was away.
        eventually(lambda: len(received(board, "L")) == 3)
        assert sender.port == board.port("data")
    assert received(board, "L") == [("data", bytes([0, level, 0, 0])) for level in (1, 3, 4)]
    assert board.heard["console"] == b""


def test_a_data_port_that_is_listed_late_is_still_taken(board, monkeypatch):
    looks = iter([board.listing[:1]])
    monkeypatch.setattr(list_ports, "comports", lambda: next(looks, board.listing))
    with Client() as sender:
        assert sender.info()["link"] == "data"


def test_a_board_that_comes_back_with_other_zones_gets_no_frame(board):
    with Client() as sender:
        sender.info()
        board.unplug()
        board.info["columns"] = 3
        board.plug()
        with pytest.raises(UserError, match="Lost the board"):
            sender.send([1, 2])
        assert sender.info()["columns"] == 3
    assert not received(board, "L")


def test_waiting_for_a_board_names_the_obstacle_once(board, monkeypatch):
    monkeypatch.setattr(client, "LOOK_AGAIN_S", 0.01)
    looks, said = iter([[]] * 3), []
    monkeypatch.setattr(list_ports, "comports", lambda: next(looks, board.listing))
    with client.wait_for_board(None, 115200, said.append) as sender:
        assert sender.port == board.port("data")
    assert len(said) == 1 and "No board found" in said[0]


def test_the_latest_info_follows_the_board_without_waiting_for_it(board, monkeypatch):
    monkeypatch.setattr(client, "INFO_AGE_S", 0)
    with Client() as sender:
        sender.info()
        may_answer = threading.Event()
        board.answer = lambda *_: may_answer.wait(60) and reply(board.info | {"name": "later"})
        assert sender.latest_info()["name"] == "bench"
        may_answer.set()
        eventually(lambda: sender.latest_info()["name"] == "later")


@pytest.mark.parametrize(
    "words, kind, payload",
    [
        ("brightness 40%", "B", b"=\x1f\x20"),  # 4000 = 31 * 128 + 32
        ("brightness 100%", "B", b"=\x4e\x10"),
        ("brightness 0.25%", "B", b"=\x00\x19"),
        ("brightness +10%", "B", b"+\x07\x68"),
        ("brightness 10%+", "B", b"+\x07\x68"),
        ("brightness 10%-", "B", b"-\x07\x68"),
        ("brightness -10%", "B", b"-\x07\x68"),
        ("on", "P", b"\x01"),
        ("off", "P", b"\x00"),
        ("clear", "C", b""),
    ],
)
def test_commands_use_the_console_while_a_sender_holds_the_data_port(board, words, kind, payload):
    with Client():
        assert cli.main([*words.split(), "--port", board.port("data")]) == 0
    assert set(received(board, kind)) == {("console", payload)}
    assert board.heard["data"] == b""


@pytest.mark.parametrize("text", ["40", "0.4", "101%", "+5%-", "%", "nan%", "1e1%", "4 0%", "٤%", ""])
def test_what_is_no_brightness_never_reaches_the_board(board, capsys, text):
    assert cli.main(["brightness", text]) == 2
    assert "+10% or 10%-" in capsys.readouterr().err and not board.frames


@pytest.mark.parametrize("value", [40, -0.1, float("nan")])
def test_a_number_beyond_one_is_refused(board, value):
    with Client() as sender, pytest.raises(ValueError, match="outside 0..1"):
        sender.brightness(value)


def test_a_step_is_not_sent_again_when_its_reply_is_lost(board):
    answer = board.answer
    board.answer = lambda kind, *rest: b"" if kind == "B" else answer(kind, *rest)
    with Client(timeout_s=1.5) as sender, pytest.raises(UserError, match="No answer"):
        sender.brightness("+10%")
    assert len(received(board, "B")) == 1


def answer_with(board, **replies):
    answer = board.answer
    board.answer = lambda kind, *rest: reply(replies[kind]) if kind in replies else answer(kind, *rest)


@pytest.mark.parametrize("command", ["on", "clear"])
def test_a_refusal_is_passed_on(board, capsys, command):
    answer_with(board, P={"error": "no chip"}, C={"error": "no chip"})
    assert cli.main([command]) == 1
    assert "no chip" in capsys.readouterr().err


@pytest.mark.parametrize("firmware", ["0.1.0", "0.3.0", "99.0.0"])
@pytest.mark.parametrize("words", ["status --json", "brightness", "brightness 10%-", "on", "off", "clear"])
def test_firmware_of_another_release_is_sent_to_deploy_and_asked_nothing_more(board, capsys, words, firmware):
    board.answer = lambda *_: reply({"protocol": 1, "firmware": firmware})
    assert cli.main(words.split()) == 1
    said = capsys.readouterr().err
    assert firmware in said and "Run `backlightctl deploy`" in said
    assert {kind for _, kind, _ in board.frames} == {"I"}


def test_firmware_that_differs_only_in_its_last_number_is_served(board):
    board.info["firmware"] += "1"
    with Client() as sender:
        assert sender.clear_faults() == "on"


@pytest.mark.parametrize(
    "dark, code, words",
    [
        ({"state": "too hot", "reason": None}, 1, "too hot"),
        ({"state": "no sync", "reason": None}, 0, "no sync"),
        ({"state": "failed", "reason": "Chip 0 is silent.\x1b"}, 1, "Chip 0 is silent.?"),
        ({"state": "standby", "reason": "BL_ON is low"}, 0, "BL_ON is low"),
    ],
)
def test_on_and_status_say_why_the_panel_is_dark(board, capsys, dark, code, words):
    outcome = {"state": dark["state"], "brightness": 1}
    answer_with(board, P=outcome, S=STATUS | outcome | dark)
    assert (cli.main(["on"]), cli.main(["status"])) == (code, 0)
    for text in capsys.readouterr():
        assert dark["state"] in text and words in text and "None" not in text


def test_a_held_key_loses_no_step(board):
    """Each run also reports what it imported: a picture library would make the key slow."""
    patient = "import sys; from backlightctl import cli, link; link.ports.BUSY_S = 60; code = cli.main()"
    command = [sys.executable, "-c", patient + "; print(*sys.modules); sys.exit(code)", "brightness", "+1%"]
    runs = [
        subprocess.Popen([*command, "--port", board.port("console")], stdout=subprocess.PIPE, text=True)
        for _ in range(10)
    ]
    imported = {name for run in runs for name in run.communicate()[0].split()}
    assert [run.returncode for run in runs] == [0] * 10
    assert len(received(board, "B")) == 10
    assert "serial" in imported and not imported & {
        "numpy",
        "PIL",
        "av",
        "mpremote",
        "rich",
        "backlight.config",
    }
