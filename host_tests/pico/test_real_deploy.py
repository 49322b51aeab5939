"""`backlightctl deploy`, through mpremote and a pseudo-terminal, to the end."""

import pytest
from backlightctl.install import files, image
from emulator.rig import Rig, stock_uf2
from pico_bench import BOARDS, is_dark, light_of, on_port, picture, show


def deploy(rig, tmp_path, board_text, **options):
    (tmp_path / "mine.py").write_text(board_text)
    return on_port(rig, "backlightctl", "deploy", tmp_path / "mine.py", "--port", **options)


def test_deploy_to_a_board_that_has_only_micropython_and_a_script(tmp_path):
    rig = Rig(BOARDS["i2c"], image.build(stock_uf2(), {"main.py": b"print('blink')"}))
    rig.run_until(lambda: rig.usb.connected)
    done = deploy(rig, tmp_path, BOARDS["i2c"])
    assert done.returncode == 0, done.stdout
    assert "The chips answer and the firmware starts" in done.stdout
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
    for path in ("lib/backlight/log.mpy", "lib/msl/__init__.mpy"):
        old[path] += b"\0"  # It loads, but is not what the deploy wants.
    rig = Rig(board, image.build(stock_uf2(), old))
    rig.await_serving()
    show(rig, 1)
    rig.interrupt()
    rig.exec("bl.brightness = 0.5; bl.save()")
    rig.serve()

    deploy(rig, tmp_path, board, kill_when=lambda output: "[2/" in output)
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
