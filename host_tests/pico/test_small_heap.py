"""Commissioning in a small heap, made with ballast on the Pico."""

import json

import pytest
from backlightctl import boards
from backlightctl.files import FIRMWARE
from emulator.rig import Rig, stock_uf2
from pico_bench import UNFILTERED

# These leave room for old and new parts together: a stray word on the stack can keep the old ones alive.
SMALL = [("pico_msl2166", 225_000), ("pico_msl3162", 242_000)]
SMALLEST = [("pico_msl2166", 205_000), ("pico_msl3162", 215_000), ("pico_msl3085", 185_000)]
SESSION = """\
selftest()
bl.on()
bl.pattern("checker")
bl.diff()
bl.dump()
bl.set_gains([0.9 + level % 10 / 100 for level in range(len(bl.gains()))])
bl.save()
bl.configure(frame_hz=60, pwm_hz=480)
bl.configure(zone_map=[[(chip, 15 - string) for string in range(16)] for chip in range(bl.board.chips)])
bl.tune(spread=0.1, limit_ma=3000)
bl.save()
bl.status()
probe()
selftest()
bl.on()
bl.configure(current_ma=20)
bl.stop(); bl.on()
bl.diff()
bl.configure(pwm_hz=960)
bl.save()
backlight.start()
bl.configure(zone_map="rows", frame_hz=120)
bl.tune(spread=0, limit_ma=None)
bl.set_gains([1] * len(bl.gains()))
bl.save()
"""
# Fills the heap, and frees about this many kB at its end.
EAT = """\
def _eat(spare):
    try:
        for at in range(len(_eaten)):
            _eaten[at] = bytearray(234)
    except MemoryError:
        for at in range(max(at - 4 * spare, 0), at):
            _eaten[at] = None
def _free():
    for at in range(len(_eaten)):
        _eaten[at] = None
_eaten = [None] * 200
"""


def serving(name, heap_bytes, files=()):
    ballast = f"import gc\n_ballast = bytearray(gc.mem_free() + gc.mem_alloc() - {heap_bytes})\n"
    boot = (FIRMWARE / "boot.py").read_text() + ballast
    rig = Rig.installed(
        boards.read(name) + UNFILTERED, stock_uf2(), {"boot.py": boot.encode(), **dict(files)}
    )
    rig.await_serving()
    return rig


def at_the_prompt(name, heap_bytes):
    rig = serving(name, heap_bytes)
    rig.interrupt()
    return rig


def enter(rig, line):
    rig.type(line)
    if line == "probe()" and rig.panel.part.bus == "spi":
        rig.read_until(b"Type yes: ")
        rig.write(b"no\r")  # Its search takes minutes, and allocates little.
    return rig.read_until(b">>> ", 60_000).decode()


@pytest.mark.parametrize(("name", "heap_bytes"), SMALLEST)
def test_it_starts_probes_tests_restarts_and_saves(name, heap_bytes):
    rig = at_the_prompt(name, heap_bytes)
    for line in (
        "probe()",
        "selftest()",
        "bl.on()",
        "bl.configure(pwm_hz=480)",
        "bl.save()",
        "bl.fill(65535)",
    ):
        printed = enter(rig, line)
        assert "Error" not in printed and "FAIL" not in printed, (line, printed)
    rig.run(50)
    assert min(rig.panel.zones()) > 0.99


@pytest.mark.parametrize(("part", "chips"), [("MSL2166", 8), ("MSL3162", 16)])
def test_a_large_board_that_was_mapped_and_calibrated_runs_in_a_pico_ws_heap(part, chips):
    name, gains = "pico_" + part.lower(), [0.5 + level % 16 / 40 for level in range(16 * chips)]
    saved = {
        "format": 1,
        "board": {"name": name, "part": part, "chips": chips, "columns": 16, "rows": chips, "colours": 1},
        "options": {"zone_map": [[[chip, 15 - string] for string in range(16)] for chip in range(chips)]},
        "gains": gains,
        "addresses": [],
    }
    rig = serving(name, 195_000, {"settings.json": json.dumps(saved).encode()})
    rig.send([65535] * len(gains), rig.data)
    rig.run(50)
    assert rig.panel.zones() == pytest.approx(gains[::-1], abs=0.005)


@pytest.mark.parametrize(("name", "heap_bytes"), SMALL)
def test_a_long_commissioning_session_ends_lit(name, heap_bytes):
    rig = at_the_prompt(name, heap_bytes)
    for line in SESSION.splitlines():
        printed = enter(rig, line)
        assert not any(word in printed for word in ("Error", "FAIL", "did not start", "Warning")), (
            line,
            printed,
        )
    rig.type('bl.serve("adalight")')
    rig.run(1000)
    count = len(rig.panel.wiring) - 1
    rig.write(b"Ada" + bytes((0, count, count ^ 0x55)) + b"\xff\xff\xff" * (count + 1))
    rig.run(200)
    assert rig.panel.zones() == pytest.approx([1] * len(rig.panel.wiring), abs=0.005)
    assert rig.panel.violations == []


def test_with_too_little_memory_a_call_says_so_and_the_light_stays():
    rig = at_the_prompt(*SMALL[0])
    rig.exec("bl.set_levels(range(1000, 65000, 500))")
    rig.run(100)
    light, refused = rig.panel.zones(), 0
    assert min(light) > 0.01
    rig.exec(EAT)
    for spare in (2, 8, 12, 16, 22, 28):
        rig.exec(f"_eat({spare})")
        for line in ("bl.save()", "bl.configure(pwm_hz=960)", "bl.configure(current_ma=60)", "bl.diff()"):
            printed = enter(rig, line)
            assert "Error" not in printed or "MemoryError: Out of memory, so this was not done" in printed
            refused += "Error" in printed
            rig.run(100)
            assert rig.panel.zones() == pytest.approx(light, abs=0.001), (spare, line, printed)
        rig.exec("_free()")
    assert refused >= 8
    assert "Error" not in enter(rig, "bl.configure(pwm_hz=1440)")
    assert rig.panel.chips[0].light(0).pwm_hz == pytest.approx(1440, abs=1)
