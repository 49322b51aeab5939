"""What a user's program can do to the firmware, where real MicroPython and real counters matter."""

import pytest
from backlightctl import boards
from pico_bench import booted

BOARD = boards.read("pico_msl3085") + "limit_ma = 40\n"  # Eight strings of 20 mA
DIVE = """\
import time
def dive(n):
    dive(n - 1) if n else time.sleep_ms(30)
try:
    for n in range(10, 70): dive(n)
except RuntimeError: pass
"""


@pytest.fixture
def lit():
    rig = booted(BOARD)
    rig.interrupt()
    rig.exec("import machine; bl.fill(13107)")
    rig.run(100)
    return rig


def test_pwm_on_the_picos_own_led_is_too_bright_for_150_ms_at_most(lit):
    lit.type("led = machine.PWM(machine.Pin(25), freq=1000, duty_u16=20000)")
    bright_ms = 0
    for _ in range(400):
        lit.run(5)
        bright_ms += 5 * (max(lit.panel.zones()) > 0.21)
    assert 0 < bright_ms <= 150
    assert lit.panel.zones() == pytest.approx([0.2] * 8, abs=0.001)
    lit.read_until(b">>> ")
    assert "GP25" in lit.eval("[event.detail for event in bl.faults() if event.kind == 'clock changed']")[0]


def test_a_callback_that_never_returns_ends_dark_within_9_s_and_is_logged(lit):
    lit.type("import micropython, time; micropython.schedule(time.sleep, 60)")
    lit.run_until(lambda: not lit.panel.en, 9000, step_ms=10)
    lit.await_serving()
    assert [event["kind"] for event in lit.status()["faults"]] == ["watchdog reset"]


def test_after_a_stack_overflow_a_short_is_dark_within_9_s(lit):
    lit.exec(DIVE, 20_000)
    lit.inject.short_string(0, 2)
    lit.run_until(lambda: not lit.panel.zones()[1], 9000, step_ms=10)


def test_a_reset_that_was_asked_for_is_not_logged_as_a_bite(lit):
    lit.write(b"machine.reset()\r")
    lit.run(100)
    lit.await_serving()
    assert lit.status()["faults"] == []


def test_the_light_returns_after_the_heap_was_full(lit):
    lit.exec(
        "import time\ndef fill(hog):\n try:\n  while True: hog = (hog,)\n except MemoryError: time.sleep(1)"
    )
    lit.type("import gc; fill(None); gc.collect()")
    lit.inject.silence(0)
    lit.read_until(b">>> ", 20_000)
    lit.inject.heal()
    lit.run(2500)
    assert lit.panel.zones() == pytest.approx([0.2] * 8, abs=0.001)


def test_another_driver_on_the_spi_bus_leaves_the_chips_their_mode(fast):
    fast.exec(
        "with bl.bus as spi:\n spi.init(baudrate=1_000_000, polarity=1, phase=0); spi.write(bytes(500))"
    )
    fast.exec("bl.fill(10_000)")
    fast.run(600)
    assert fast.panel.zones() == pytest.approx([10_000 / 65535] * 128, abs=0.001)
    assert fast.eval("bl.faults()") == []
