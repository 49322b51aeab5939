"""`make firmware`, and a mip install, booted on the emulated Pico."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from backlightctl import boards, cli
from backlightctl.install import files, image, uf2
from emulator.rig import Rig, stock_uf2
from pico_bench import BOARDS, UNFILTERED, light_of, on_port, picture, show

ROOT = Path(__file__).parents[2]
FROZEN = boards.read("pico_msl2166") + UNFILTERED + "start_level = 32768\n"
LARGEST = FROZEN + "chips, columns, rows, csb = 32, 32, 16, (17, 20, 21, 22)\nframe_hz, cpu_mhz = 240, 200\n"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    board = tmp_path_factory.mktemp("board") / "test's panel.py"
    board.write_text(FROZEN)
    subprocess.run(["make", "-s", "-o", ".venv/ready", "firmware", f"BOARD={board}"], cwd=ROOT, check=True)
    return (ROOT / "build" / "test's panel.uf2").rename(board.with_suffix(".uf2"))


def deploy(rig, tmp_path, text):
    (tmp_path / "mine.py").write_text(text)
    return on_port(rig, "backlightctl", "deploy", tmp_path / "mine.py", "--port")


def test_it_lights_from_blank_flash_and_its_settings_survive_a_new_image(built):
    rig = Rig(FROZEN, built.read_bytes())
    rig.await_serving()
    assert rig.panel.zones() == light_of([32768] * 128)
    show(rig, 1, rig.data)
    rig.interrupt()
    rig.exec("bl.set_gains([0.5] * 128); bl.save()")
    for address, page in uf2.decode(built.read_bytes()).pages.items():
        rig.mcu.flash[address - uf2.FLASH_START : address - uf2.FLASH_START + len(page)] = page
    rig.power_cycle()
    rig.await_serving()
    assert rig.panel.zones() == light_of([16384] * 128)
    assert rig.panel.violations == []


def test_a_board_file_on_the_file_system_wins_with_512_zones_at_200_mhz(built):
    rig = Rig.on_built_image(LARGEST, built)
    rig.await_serving()
    assert rig.clock.cpu_hz == 200e6
    assert rig.mcu.read_uint32(0x40064000) >> 4 & 15 == 12
    show(rig, 1, rig.data)
    rig.inject.short_string(31, 3)
    rig.run(400)
    assert [(event["chip"], event["string"]) for event in rig.status()["faults"]] == [(31, 3)]
    rig.interrupt()
    rig.exec("bl.tune(limit_ma=5000); bl.fill(65535)")  # The sum of 512 full zones must not overflow.
    rig.run(20)
    assert 4900 < sum(rig.panel.luminance(spread=0)) <= 5000
    rig.exec("bl.set_gains([0.98765] * 512); bl.save()", 20_000)
    assert (rig.panel.violations, rig.spi.torn) == ([], 0)


def test_the_users_own_main_runs_and_takes_ctrl_c(built):
    rig = Rig(FROZEN, image.build(built, {"main.py": b"mine = 42\nwhile True: pass"}))
    rig.run_until(lambda: rig.usb.connected)
    rig.run(200)
    rig.interrupt()
    assert rig.eval("mine") == 42
    assert not rig.panel.en


def test_deploy_installs_only_the_board_file_and_clears_out_an_earlier_install(built, tmp_path):
    board = BOARDS["spi"] + "data_port = False\n"
    rig = Rig(board, image.build(built, files.device_files(board)))
    rig.await_serving()
    done = deploy(rig, tmp_path, board + "brightness = 0.5\n")
    assert "The chips answer" in done.stdout, done.stdout
    rig.await_serving()
    levels = picture(rig, 1)
    rig.send(levels)
    rig.run_frames(3)
    assert rig.panel.zones() == light_of([level / 2 for level in levels])
    rig.interrupt()
    assert rig.eval("(os.listdir(), os.listdir('lib'))") == (["board.py", "dark_pins.txt", "lib"], [])


def test_deploy_onto_another_version_is_refused_and_it_goes_on(built, tmp_path):
    other = uf2.decode(built.read_bytes())
    digest = files.source_digest().encode()
    # The linker lets a string such as "f" share the digest's end, so two pieces of its middle are changed.
    # The end of a page may cut one of them.
    for address, page in other.pages.items():
        other.pages[address] = page.replace(digest[24:32], b"0" * 8).replace(digest[32:40], b"0" * 8)
    rig = Rig(FROZEN, uf2.encode(other))
    rig.await_serving()
    done = deploy(rig, tmp_path, FROZEN)
    assert done.returncode == 1 and "make firmware" in done.stdout
    rig.await_serving()
    show(rig, 1, rig.data)


def test_it_is_no_base_for_image(built, tmp_path, capsys):
    assert cli.main(["image", "pico_msl3085", "--base", str(built), "-o", str(tmp_path / "out.uf2")]) == 1
    assert "built in" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("environment", "advice"),
    [({"PATH": ""}, "apt-get install gcc-arm-none-eabi"), ({"MPY_DIR": "."}, "git clone")],
)
def test_a_missing_compiler_or_source_gets_advice(environment, advice):
    command = [sys.executable, "-m", "uf2_build.build", "pico_msl3085"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 1 and advice in done.stderr


def test_a_mip_install_boots():
    urls = json.loads((ROOT / "package.json").read_text())["urls"]
    installed = {f"lib/{name}": (ROOT / source).read_bytes() for name, source in urls}
    installed |= {name: (ROOT / "firmware" / name).read_bytes() for name in ("boot.py", "main.py")}
    rig = Rig(BOARDS["i2c"], image.build(stock_uf2(), installed | {"board.py": BOARDS["i2c"].encode()}))
    rig.run_until(lambda: rig.panel.en or b">>> " in rig.console.received, 60_000, step_ms=20)
    rig.await_serving()
    show(rig, 1)
