"""Callbacks run on top of the main thread's stack, of which a Pico has 8 kB. Each call here takes 240 B."""

import pytest
from pico_bench import BOARDS, booted

DEFINE = """\
import asyncio, time
def deep(calls, work):
    return deep(calls - 1, work) if calls > 1 else work()
def busy():
    for level in range(300, 30_001, 300):
        bl.fill(level)
async def task():
    bl.configure(current_ma=15)
"""
CALLS = (
    "busy()",
    "bl.configure(current_ma=10)",
    "bl.configure(pwm_hz=960)",
    "bl.tune(floor=0.01)",
    "bl.off(), bl.on(), bl.sleep(), bl.wake()",
    "bl.stop(), bl.on()",
    "bl.save(), bl.status(), bl.diff(), bl.dump(), bl.clear_faults(), bl.write('HDRMSTEP', 1)",
)


@pytest.fixture(params=BOARDS)
def rig(request):
    rig = booted(BOARDS[request.param])
    rig.interrupt()
    rig.exec(DEFINE)
    rig.exec("bl.fill(30_000)")
    rig.run(400)
    return rig


def assert_lit(rig):
    rig.run(50)
    assert rig.panel.zones() == pytest.approx([30_000 / 65535] * len(rig.panel.wiring), abs=0.001)
    assert rig.eval("[event.kind for event in bl.faults()]") == []


@pytest.mark.parametrize("call", CALLS)
def test_every_call_works_twelve_deep(rig, call):
    rig.exec(f"deep(11, lambda: ({call}))", 20_000)
    assert_lit(rig)


def test_configure_works_in_an_asyncio_task(rig):
    rig.exec("asyncio.run(task())", 20_000)
    assert_lit(rig)
    assert rig.panel.chips[0].light(0).current_ma == pytest.approx(15, abs=0.4)


@pytest.mark.parametrize("calls", [12, 15])
def test_a_fault_is_handled_while_the_program_is_deep(rig, calls):
    rig.type(f"deep({calls - 1}, lambda: time.sleep_ms(300))")
    rig.run(100)
    rig.inject.short_string(1, 4)
    rig.run(50)
    assert not rig.panel.chips[1].word(0x00) >> 4 & 1
    rig.read_until(b">>> ")
    assert rig.panel.zones().count(0) == 1


@pytest.mark.parametrize("calls", [16, 20, 26])
def test_a_call_from_deeper_down_is_refused_and_the_light_stays(rig, calls):
    rig.type(f"deep({calls}, lambda: (time.sleep_ms(1500), bl.configure(current_ma=5)))")
    assert b"Too little stack is left" in rig.read_until(b">>> ")
    assert_lit(rig)
    assert rig.panel.chips[0].light(0).current_ma > 9


def test_a_fault_that_cannot_be_handled_for_a_second_ends_dark(rig):
    rig.type("deep(23, lambda: time.sleep_ms(1500))")
    rig.run(100)
    rig.inject.short_string(1, 4)
    rig.run(1100)
    assert not rig.panel.en
    rig.read_until(b"nested too deep")


def test_a_chip_that_falls_silent_while_ticks_lack_stack_ends_dark(rig):
    rig.type("deep(17, lambda: time.sleep_ms(2000))")
    rig.run(100)
    rig.inject.silence(0)
    rig.run(1300)
    assert not rig.panel.en


def test_sleeping_chips_that_nothing_watches_lose_en(rig):
    rig.type("bl.sleep(); deep(23, lambda: time.sleep_ms(2000))")
    rig.run(500)
    assert rig.panel.en
    rig.run(800)
    assert not rig.panel.en


def test_an_off_from_a_hard_interrupt_acts_however_deep_the_program_is(rig):
    rig.exec("import machine; machine.Pin(22, machine.Pin.IN).irq(lambda _: bl.off(), hard=True)")
    rig.type("deep(20, lambda: time.sleep_ms(2000))")
    rig.run(100)
    assert rig.panel.en
    rig.mcu.gpio[22].set_input_value(True)
    rig.run(50)
    assert not rig.panel.en
