"""What worked with the host tool of release c8ec1d3 still works, also on a board that keeps its firmware."""

import json
import shlex
from pathlib import Path

import pytest
from backlightctl import Client, UserError, cli, client
from fake_board import FakeBoard
from serial.tools import list_ports

pytestmark = pytest.mark.timeout(120)

# The release's own bytes: its client's frames, and its firmware's replies on pico_msl3085.
LEVELS = [9000 * zone for zone in range(8)]
FRAMES = {
    "L": bytes.fromhex("1e81cc8090808091caa394b4dec6a8d7f2e9bcfb8682a6c5"),
    "F": bytes.fromhex("1e81c68090808091caa394b4dec6a8d7f2e9bcfb8682dee4"),
    "I": bytes.fromhex("1e81c9808080baba"),
    "S": bytes.fromhex("1e81d3808082b398"),
}
REPLIES = {
    "I": b'\x1e760E{"chips":1,"rows":2,"idle_ms":5000,"link_bytes_per_s":22885,"columns":4,"frame_hz":120,'
    b'"part":"MSL3085","colours":1,"port":"rp2","name":"pico_msl3085","firmware":"0.1.0","protocol":1}\n',
    "S": b'\x1e1734{"state":"on","levels":[0,9000,18001,27001,36002,45002,54003,63003],"power_w":null,'
    b'"faults":[],"brightness":1.0,"current_ma":76.59999999999999,"temperature_c":null,"supplies":'
    b'[{"supply":1,"dac":127,"volts":null,"state":"regulating","chip":0}],"stats":{"bus_errors":0,'
    b'"uptime_ms":303,"restores":0,"late":0,"frames":24,"skipped_bytes":0,"received":1,"bad_frames":0,'
    b'"dropped":0,"wrong_size":0}}\n',
}

MODEL = "--method cho --power-weight 0.5 --aspect 4:3 --gamma 2.4 --blur 0.5 --leakage 0.002"
MODEL_MEANS = dict(method="cho", power_weight=0.5, aspect=4 / 3, gamma=2.4, blur=0.5, leakage=0.002)
MODEL_DEFAULTS = dict(method=None, power_weight=None, aspect=None, gamma=2.2, blur=0.65, leakage=0.001)
COMMAND_LINES = {
    "check b": dict(board="b"),
    "deploy b": dict(board="b", port=None),
    "deploy b --port p": dict(port="p"),
    "image b --base m.uf2 -o o.uf2": dict(board="b", base=Path("m.uf2"), output=Path("o.uf2")),
    "image b --base m.uf2 --output o.uf2": dict(output=Path("o.uf2")),
    "play i --port p": dict(
        input="i", port="p", simulate=None, baud=115200, output=None, compensate=None, seconds=None
    )
    | MODEL_DEFAULTS,
    "play i --port p --baud 921600 --output o.gif": dict(baud=921600, output=Path("o.gif")),
    f"play i --simulate b -o o.png --compensate c.mp4 --seconds 2.5 {MODEL}": dict(
        port=None, simulate="b", output=Path("o.png"), compensate=Path("c.mp4"), seconds=2.5, **MODEL_MEANS
    ),
    "levels i --grid 16x8": dict(grid=(16, 8), rgb=False, **MODEL_DEFAULTS),
    f"levels i --grid 16x8 --rgb {MODEL}": dict(rgb=True, **MODEL_MEANS),
    **{
        f"{command} --method {method}": dict(method=method)
        for command in ("play i --port p", "levels i --grid 2x2")
        for method in ("max", "average", "sqrt", "cho", "optimal", "midtone")
    },
    "simulate b": dict(board="b", protocol=None),
    **{f"simulate b --protocol {name}": dict(protocol=name) for name in ("native", "adalight", "tpm2")},
    "monitor": dict(port=None, baud=115200),
    "monitor --port p --baud 9600": dict(port="p", baud=9600),
    "calibrate r.csv --board b": dict(
        readings=Path("r.csv"), board="b", port=None, decimal=None, refine=False, replace=False
    ),
    "calibrate r --board b --port p --decimal comma --refine": dict(port="p", decimal="comma", refine=True),
    "calibrate r --board b --decimal point --replace": dict(decimal="point", replace=True),
    **{
        f"design {part} --current-ma 30": dict(
            part=part, current_ma=30, leds=None, vf=None, vfb=None, chain=1, series="E96"
        )
        for part in ("MSL3085", "MSL2162", "MSL3162", "MSL2164", "MSL2166")
    },
    "design MSL2166 --current-ma 60 --leds 10 --vf 3.5 3.8 --vfb 2.5 --chain 8 --series E24": dict(
        leds=10, vf=[3.5, 3.8], vfb=2.5, chain=8, series="E24"
    ),
    "settings backup f": dict(action="backup", file=Path("f"), port=None),
    "settings restore f --port p": dict(action="restore", port="p"),
}


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_line_means_what_it_did(line):
    words = shlex.split(line)
    parsed = vars(cli._parser(words[0]).parse_args(words))
    assert {name: parsed[name] for name in COMMAND_LINES[line]} == COMMAND_LINES[line]


@pytest.fixture
def board(monkeypatch, tmp_path):
    with FakeBoard(tmp_path, links=("console",)) as board:
        board.answer = lambda kind, *_: REPLIES.get(kind, b"")
        monkeypatch.setattr(list_ports, "comports", lambda: board.listing)
        yield board


def test_the_frames_are_the_same():
    assert client.encode_levels(levels=LEVELS, filtered=False) == FRAMES["L"]
    assert client.encode_levels(LEVELS, True) == FRAMES["F"]
    assert [client.encode_request(kind=kind) for kind in "IS"] == [FRAMES["I"], FRAMES["S"]]
    assert client.decode_reply(line=REPLIES["I"])["name"] == "pico_msl3085"
    assert (client.VERSION, client.MAX_LEVEL) == (1, 65535)


@pytest.mark.parametrize(
    "connect",
    [
        lambda port: Client(),
        lambda port: Client(port, 115200, 60),
        lambda port: Client(port=port, baud=115200, timeout_s=60),
    ],
)
def test_the_clients_calls(board, connect):
    with connect(board.port("console")) as sender:
        assert sender.port == board.port("console")
        assert sender.info() == json.loads(REPLIES["I"][5:])
        sender.send(iter(LEVELS))
        sender.send(levels=LEVELS, filtered=True)
        with pytest.raises(ValueError, match="takes 8 levels"):
            sender.send([0])
        assert sender.status() == json.loads(REPLIES["S"][5:])
    sender.close()
    board.answer = lambda *_: b""  # The info is remembered.
    assert sender.info()["name"] == "pico_msl3085"
    assert FRAMES["L"] + FRAMES["F"] + FRAMES["S"] in board.heard["console"]


def test_a_missing_port_is_refused_when_the_client_is_made(tmp_path):
    with pytest.raises(UserError, match="There is no port"):
        Client(str(tmp_path / "none"))


@pytest.mark.parametrize(
    "words, shown",
    [
        ("monitor", "chip 0 FBO1: regulating, DAC 127"),
        ("status", "1 received, 0 dropped, 0 bad"),
        ("brightness", "100%"),
    ],
)
def test_old_firmware_can_be_read(board, capsys, words, shown):
    assert cli.main(words.split()) == 0
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize("words", ["brightness 40%", "brightness 10%-", "on", "off"])
def test_old_firmware_is_named_as_the_cause_and_gets_no_request_that_it_lacks(board, capsys, words):
    assert cli.main(words.split()) == 1
    assert "too old for this command. Update it with `backlightctl deploy`" in capsys.readouterr().err
    assert {kind for _, kind, _ in board.frames} == {"I"}
