"""sigrok-cli reads the simulator's logic traces, and decodes the bytes that were sent."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from backlightctl.sim.unix_port import micropython_command

pytestmark = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
ROOT = Path(__file__).parents[2]


@pytest.fixture
def trace(tmp_path):
    """Records statements on a Bench, and gives a function that runs sigrok-cli on the trace."""

    def sigrok(*words):
        return subprocess.check_output(
            ["sigrok-cli", "-I", "vcd", "-i", tmp_path / "t.vcd", *words], text=True
        )

    def record(bench, statements, ms=2):
        code = (
            f"from sim_bench import *; b = {bench}; b.rig.vcd('t.vcd', {ms}); {statements}; b.rig.run({ms})"
        )
        search = f"{ROOT / 'host_tests' / 'unix'}:{ROOT / 'tools'}"
        environment = os.environ | {"MICROPYPATH": search}
        subprocess.run([*micropython_command(), "-c", code], cwd=tmp_path, env=environment, check=True)
        return sigrok

    return record


def annotations(output):
    return [line.split(": ", 1)[1] for line in output.splitlines()]


def test_i2c_with_a_repeated_start_and_a_refused_byte(trace):
    sigrok = trace(
        "Bench('MSL3085')",
        "b.write(0x60, 0xA5, 0x03); b.read(0x60, 2); b.inject.bus_error(2); b.write(0x31, 7)",
    )
    shown = "start:repeat-start:stop:nack:address-read:address-write:data-read:data-write"
    said = annotations(sigrok("-P", "i2c:scl=SCL:sda=SDA", "-A", f"i2c={shown}"))
    assert "; ".join(text for text in said if text not in ("Read", "Write")) == (
        "Start; Address write: 48; Data write: 60; Data write: A5; Data write: 03; Stop; "
        "Start; Address write: 48; Data write: 60; "
        "Start repeat; Address read: 48; Data read: A5; Data read: 03; NACK; Stop; "
        "Start; Address write: 48; Data write: 31; Data write: 07; NACK; Stop"
    )


@pytest.mark.parametrize("mode", range(4))
def test_spi_at_20_mhz_with_128_strings(trace, mode):
    polarity, phase = divmod(mode, 2)
    sigrok = trace(
        f"Bench('MSL2166', chips=8, assume=dict(spi_mode={mode})); machine.freq(120000000, 120000000)",
        f"b.spi.init(20000000, polarity={polarity}, phase={phase}); b.write(0x60, 0xA5, 0x03, chip=7); "
        "b.spi.init(4000000); b.read(0x60, 2, chip=7)",
    )
    decoder = f"spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CSB:cpol={polarity}:cpha={phase}"
    assert annotations(sigrok("-P", decoder, "-A", "spi=mosi-transfer")) == ["07 60 A5 03", "87 60 00 00"]
    assert annotations(sigrok("-P", decoder, "-A", "spi=miso-transfer"))[1] == "00 00 A5 03"


def test_the_clocks_and_a_string_have_their_period_and_duty(trace):
    sigrok = trace("Bench('MSL2162').clocks(); b.write_word(0x62, 1000)", "pass", ms=13)
    for net, duty, period in (("PHI", 50, "4.0 ms"), ("GSC", 50, "4.0 μs"), ("chip0_string1", 25, "4.0 ms")):
        output = sigrok("-P", f"pwm:data={net}")
        assert {round(float(percent)) for percent in re.findall(r"([\d.]+)%", output)} == {duty}
        assert {text for text in annotations(output) if "%" not in text} == {period}


def test_en_and_fltb(trace):
    sigrok = trace("Bench('MSL2162')", "b.rig.run(0.5); b.inject.overheat(0); b.rig.run(0.5); b.en(0)")
    samples = sigrok("-C", "EN,FLTB", "-O", "csv:header=false:label=off").split()[-200_000::50_000]
    assert samples == ["1,1", "1,0", "0,1", "0,1"]
