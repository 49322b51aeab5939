"""The Pico's board files on an emulated Pico 2, from what `backlightctl image` makes of a real base."""

import pytest
from backlightctl import cli
from backlightctl.install import image
from backlightctl.link import native
from emulator.pico2 import NO_PICO2, Pico2, stock_pico2_uf2
from pico_bench import BOARDS, light_of, picture
from uf2_build import build

pytestmark = pytest.mark.skipif(not stock_pico2_uf2(), reason=NO_PICO2)

ARMED = "__import__('machine').mem32[0x400D8000] >> 30 & 1"


@pytest.mark.parametrize("bus", BOARDS)
def test_it_starts_dark_shows_a_frame_and_stands_its_watchdog_down(tmp_path, bus):
    board, uf2 = tmp_path / "mine.py", tmp_path / "mine.uf2"
    board.write_text(BOARDS[bus] + "watchdog_ms = 500\ndata_port = False\n")
    assert cli.main(["image", str(board), "--base", str(stock_pico2_uf2()), "-o", str(uf2)]) == 0
    with Pico2(board.read_text(), uf2) as pico:
        pico.run_until(lambda: pico.console.present)
        pico.write(native.encode_request("I"))
        pico.read_until(b'"protocol"', 5000)
        assert pico.panel.en
        assert pico.panel.peak_duty() == 0

        levels = picture(pico, 1)
        pico.write(native.encode_levels(levels))
        pico.run(50)
        assert pico.panel.zones() == light_of(levels)

        pico.interrupt()
        assert "RP2350" in pico.eval("__import__('sys').implementation._machine")
        assert pico.exec("print(bl.faults())") == "[]\n"
        assert pico.eval(ARMED) == 1
        pico.exec("bl.stop()")
        assert pico.eval(ARMED) == 0
        assert not pico.panel.en
        assert pico.panel.violations == []


def test_the_built_image_lights_with_the_board_that_is_frozen_in_it(tmp_path):
    board, uf2 = tmp_path / "mine.py", tmp_path / "mine.uf2"
    board.write_text(BOARDS["spi"] + "data_port = False\nstart_level = 32768\ncpu_mhz = 150\n")
    build.build(str(board), uf2, mpy_board="RPI_PICO2")
    # This emulator cannot write flash, so it is given what a first start would write.
    uf2.write_bytes(image.build(uf2, {"dark_pins.txt": b"14"}))
    with Pico2(board.read_text(), uf2) as pico:
        pico.run_until(lambda: any(pico.panel.zones()), step_ms=10)
        pico.run(20)
        assert pico.panel.zones() == light_of([32768] * 32)
        assert pico.panel.violations == []
