"""The command line as a whole, and the make targets that pass it a user's text."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from backlightctl import boards, cli, files

ROOT = Path(__file__).parents[2]


def printed(capsys, *words):
    assert cli.main(words) == 0
    return capsys.readouterr().out


def parsed(line):
    """The options of a command line, which is not run."""
    name, *words = shlex.split(line)
    return cli.tool.get_command(None, name).make_context(name, words).params


def test_version(capsys):
    assert re.fullmatch(r"backlightctl \d+\.\d+\.\d+\n", printed(capsys, "--version"))


@pytest.mark.parametrize("command", ["", *cli.COMMANDS])
def test_help_has_examples_that_parse(capsys, command):
    examples = re.findall(
        r"^ +backlightctl (.*?)(?: [>|#(].*)?$", printed(capsys, *command.split(), "--help"), re.M
    )
    assert examples
    for line in examples:
        assert parsed(line), line


def test_the_manuals_start_at_login_is_a_play_that_waits():
    line = re.search(r"^Exec=\S+ (.*)", (ROOT / "docs" / "host-tool.md").read_text(), re.M)[1]
    assert parsed(line)["wait"]


@pytest.mark.parametrize(
    "line, words",
    [
        ("play a.png --port p --simulate pico_msl3085", "leave out --simulate"),
        ("repl --port p --simulate pico_msl3085", "leave out --simulate"),
        ("calibrate r.csv --board pico_msl3085 --port p --refine --replace", "--refine or --replace"),
        ("play a.png --seconds nan", "'nan' is not a number"),
        ("brightnes", "No such command"),
    ],
)
def test_a_wrong_command_line_gives_2(capsys, line, words):
    assert cli.main(line.split()) == 2
    assert words in capsys.readouterr().err


def test_a_command_that_lacks_a_library_has_help_that_says_what_to_install():
    program = "import sys; sys.modules['av'] = None; from backlightctl.cli import main; sys.exit(main())"
    output = subprocess.check_output([sys.executable, "-c", program, "play", "--help"], text=True)
    assert re.search(r'pip install .*"av[<>]', output)


def test_brightness_loads_no_slow_library():
    program = "import sys; from backlightctl.cli import main; main(['brightness', '-h']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "backlightctl.commands.brightness" in loaded
    assert not loaded & {"numpy", "rich", "prompt_toolkit", "charset_normalizer", "importlib.metadata"}


def test_an_error_is_one_plain_message():
    done = subprocess.run(
        [sys.executable, "-m", "backlightctl", "check", "nothing"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch("backlightctl: No board file .*\n", done.stderr)


@pytest.mark.parametrize("name", ["pico_msl2166", "-panel.py", "my panel.py"])
def test_the_commands_that_new_suggests_use_the_new_file(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["new", "--from", "pico_msl3085", "--", name]) == 0
    assert cli.main(shlex.split(capsys.readouterr().out.splitlines()[1])[1:]) == 0
    assert "1 x MSL3085" in capsys.readouterr().out


def test_a_step_down_may_have_its_sign_first():
    assert parsed("brightness -10% --port p")["value"] == "-10%"


def test_new_writes_a_board_with_a_name_of_its_own_and_never_overwrites(tmp_path, capsys):
    first, second = tmp_path / "first.py", tmp_path / "second.py"
    assert cli.main(["new", str(first), "--from", "pico_msl2166"]) == 0
    assert first.read_text() == (files.BOARDS / "pico_msl2166.py").read_text()
    edited = first.read_text() + 'name = "Küche"\n'
    first.write_text(edited, "utf-16")
    assert cli.main(["new", str(second), "--from", str(first)]) == 0
    assert (boards.load(second).name, boards.load(second).chips) == ("second", 8)
    assert cli.main(["new", str(first), "--from", "pico_msl3085"]) == 1
    assert "exists already" in capsys.readouterr().err and first.read_text("utf-16") == edited
    assert cli.main(["new", str(tmp_path / "third.py"), "--from", "nothing"]) == 1
    assert not (tmp_path / "third.py").exists()


def test_a_console_that_lacks_a_letter(tmp_path):
    path = tmp_path / "board.py"
    path.write_bytes((files.BOARDS / "pico_msl3085.py").read_bytes() + 'name = "Küche"'.encode())
    command = [sys.executable, "-m", "backlightctl", "check", path]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert output.startswith(rb"K\xfcche is valid")


@pytest.mark.parametrize("text", ["my board.py", 'it\'s "$HOME" $(shell touch made) `touch made`; #1'])
def test_make_passes_board_and_port_as_text(tmp_path, text):
    python = tmp_path / "python"
    python.write_text(f"#!{sys.executable}\nimport json, sys\nprint(json.dumps(sys.argv[1:]))")
    python.chmod(0o755)

    def make(*words):
        command = ["make", "-sf", ROOT / "Makefile", "-o", ".venv/ready", "BIN=.", *words]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env={"PATH": os.environ["PATH"]}))

    assert make("repl", f"BOARD={text}")[2:] == ["repl", f"--simulate={text}"]
    assert make("deploy", f"BOARD={text}")[2:] == ["deploy", "--", text]
    assert make("deploy", "BOARD=b", f"PORT={text}")[2:] == ["deploy", f"--port={text}", "--", "b"]
    assert not (tmp_path / "made").exists()
