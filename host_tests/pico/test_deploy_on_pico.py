"""`backlightctl deploy`, through mpremote and a pseudo-terminal, to the end."""

import json
from unittest import mock

import pytest
from backlightctl.install import files, image
from emulator.rig import Rig, stock_uf2
from emulator.terminal import Terminal
from pico_bench import BOARDS, is_dark, light_of, on_port, picture, show


def deploy(rig, tmp_path, board_text, **options):
    (tmp_path / "mine.py").write_text(board_text)
    return on_port(rig, "backlightctl", "deploy", tmp_path / "mine.py", "--port", **options)


def test_deploy_to_a_board_that_has_only_micropython_and_a_script(tmp_path):
    rig = Rig(BOARDS["i2c"], image.build(stock_uf2(), {"main.py": b"print('blink')"}))
    rig.run_until(lambda: rig.usb.connected)
    done = deploy(rig, tmp_path, BOARDS["i2c"])
    assert done.returncode == 0, done.stdout
    assert "is new to this board" in done.stdout and "The chips answer and the firmware starts" in done.stdout
    assert "100%" in done.stdout and len(done.stdout.splitlines()) < 10
    rig.await_serving()
    assert rig.panel.peak_duty() == 0
    show(rig, 1)
    rig.interrupt()
    assert rig.eval("open('main.py.old1').read()") == "print('blink')"
    assert rig.panel.violations == []


@pytest.mark.parametrize("bus", BOARDS)
def test_an_interrupted_update_stays_dark_and_a_second_run_mends_it(tmp_path, bus):
    """The watchdog is on throughout, and saved settings survive."""
    board = BOARDS[bus] + "watchdog_ms = 500\n"
    old = files.device_files(board) | {"lib/backlight/retired.mpy": b"M"}
    for path in ("lib/backlight/status.mpy", "lib/msl/__init__.mpy"):
        old[path] += b"\0"  # It loads, but is not what the deploy wants.
    rig = Rig(board, image.build(stock_uf2(), old))
    rig.await_serving()
    show(rig, 1)
    rig.interrupt()
    rig.exec("bl.brightness = 0.5; bl.save()")
    rig.serve()

    sent, write = bytearray(), rig.console.write
    with mock.patch.object(rig.console, "write", lambda data: (sent.extend(data), write(data))):
        deploy(rig, tmp_path, board, kill_when=lambda _: b"lib/msl/__init__.mpy.part" in sent)
    rig.run(1000)
    assert not rig.panel.en
    assert rig.watchdog_resets == 0
    rig.power_cycle()
    rig.run(1000)
    assert is_dark(rig)
    assert not rig.panel.en

    done = deploy(rig, tmp_path, board)
    assert done.returncode == 0, done.stdout
    rig.await_serving()
    levels = picture(rig, 2)
    rig.send(levels)
    rig.run_frames(3)
    assert rig.panel.zones() == light_of([level / 2 for level in levels])
    rig.interrupt()
    assert "retired.mpy" not in rig.eval("__import__('os').listdir('lib/backlight')")
    assert rig.watchdog_resets == 0
    assert rig.panel.violations == []


def test_another_release_is_backed_up_and_replaced_and_its_settings_stay(tmp_path):
    board = BOARDS["i2c"]
    (tmp_path / "version.py").write_text('__version__ = "0.2.0"')
    old = files.device_files(board) | {"lib/backlight/retired/module.mpy": b"M", "lib/mine.py": b"pass"}
    old["lib/backlight/version.mpy"] = files.compile_module(tmp_path / "version.py", "version", "armv6m")
    scripts = {name: old[name] + b"# Of another release\n" for name in ("boot.py", "main.py")}
    rig = Rig(board, image.build(stock_uf2(), old | scripts))
    rig.await_serving()
    rig.interrupt()
    rig.exec("bl.brightness = 0.25; bl.save()")
    rig.serve()
    (tmp_path / "mine.py").write_text(board + "data_port = True\n")
    with Terminal(rig) as terminal:

        def run(*words):
            return terminal.run(terminal.python("backlightctl", *words)).stdout

        run("settings", "backup", tmp_path / "backup.json")
        assert json.loads((tmp_path / "backup.json").read_text())["options"] == {"brightness": 0.25}
        for words in (["settings", "restore", tmp_path / "backup.json"], ["brightness"], ["report"]):
            assert "Run `backlightctl deploy`" in (said := run(*words))
        assert "on, brightness 25%" in said and "Firmware 0.2.0" in said
        version = run("--version").split()[-1]
        assert f"Firmware {version} replaces 0.2.0" in run("deploy", tmp_path / "mine.py")
        assert rig.data.present
        assert run("brightness") == "25%\n"
    rig.interrupt()
    for name, data in scripts.items():
        assert rig.eval(f"open('{name}.old1', 'rb').read()") == data
        assert rig.eval(f"open('{name}', 'rb').read()") == old[name]
    rig.exec("import os")
    assert "retired" not in rig.eval("os.listdir('lib/backlight')") and "mine.py" in rig.eval(
        "os.listdir('lib')"
    )


def test_a_panel_that_the_users_own_scripts_lit_is_dark_while_files_are_copied(tmp_path):
    scripts = {
        "boot.py": b"pass",
        "main.py": b"import backlight; panel = backlight.start(); panel.fill(30000)",
    }
    rig = Rig.installed(BOARDS["i2c"], stock_uf2(), scripts)
    rig.run_until(lambda: rig.usb.connected and not is_dark(rig), 15_000)
    deploy(rig, tmp_path, BOARDS["i2c"], kill_when=lambda output: "Verified" in output)
    assert not rig.panel.en
