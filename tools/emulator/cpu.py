"""The emulated chip's processor and flash cache.

rp2040py has no cache, and takes a minute for a busy second. So cpu.c runs the ordinary instructions, and
rp2040py keeps the peripherals, the interrupts and the rare instructions.
"""

import ctypes
import functools
import os
import subprocess
import tempfile
from ctypes import c_double, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from rp2040py.rp2040 import RP2040

from emulator.clock import NS_PER_CYCLE, Clock

MISS_CYCLES = 56  # A line takes 28 clocks of the flash, which runs at half the CPU's.

_GO_ON, _LOAD, _STORE, _OTHER, _UNALIGNED = range(5)
_STEADY_SLOTS = 4
_LONGEST_RUN = 1 << 24
_XIP_FLUSH = 0x14000004
# Status registers that code polls. They hold their value until an event or another access.
_STEADY = frozenset(
    [0xD0000004]  # GPIO_IN
    + [spi + 0x0C for spi in (0x4003C000, 0x40040000)]
    + [i2c + offset for i2c in (0x40044000, 0x40048000) for offset in (0x34, 0x70, 0x74, 0x78, 0x80)]
    + [0x50000000 + 0x40 * channel + offset for channel in range(12) for offset in (0x0C, 0x10)]  # DMA
)


class HardFault(Exception):
    """The code did what stops a real Cortex-M0+."""


class _State(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("r", "rom", "flash", "ram", "usb_ram")),
        ("misses", c_uint64),
        *(
            (name, c_uint32)
            for name in ("miss_cycles", "cycles", "address", "size", "value", "access_cycles")
        ),
        *((name, c_uint32) for name in ("n", "z", "c", "v", "primask", "ipsr", "interrupt_waits")),
        ("steady_count", c_uint32),
        ("steady_address", c_uint32 * _STEADY_SLOTS),
        ("steady_value", c_uint32 * _STEADY_SLOTS),
        ("spinlocks", c_uint32),
        ("divider", c_uint32 * 5),
        ("lines", c_uint32 * 2048),
    )


class Cpu:
    """The cache has 16 kB in two ways of 8-byte lines. The line that was used longest ago makes room."""

    def __init__(self, mcu: RP2040, clock: Clock) -> None:
        self._mcu, self._clock = mcu, clock
        memories: Any = (mcu.core.registers, mcu.bootrom, mcu.flash, mcu.sram, mcu.usb_dpram)
        self._state = _State(*(ctypes.addressof(ctypes.c_char.from_buffer(each)) for each in memories))
        self._state.miss_cycles = MISS_CYCLES
        self._running = False
        self._deadline = mcu.clock.create_alarm(self._stop)
        self.asleep_us = 0.0

    @property
    def misses(self) -> int:
        """How often the flash cache has missed."""
        return int(self._state.misses)

    def reset(self) -> None:
        """Follow a reset of the chip."""
        self._take_flags()
        self._state.spinlocks = self._state.steady_count = 0
        self._flush_cache()

    def run(self, us: float) -> None:
        """Run the whole chip for this long."""
        mcu, state, clock = self._mcu, self._state, self._clock
        core, events, run = mcu.core, mcu.clock, _compiled()
        pointer, tick, registers = ctypes.addressof(state), events.tick, core.registers
        reads = {1: mcu.read_uint8, 2: mcu.read_uint16, 4: mcu.read_uint32}
        writes = {1: mcu.write_uint8, 2: mcu.write_uint16, 4: mcu.write_uint32}
        self._deadline.schedule(clock.to_emulator_ns(us))
        self._running = True
        while self._running:
            if core.waiting:
                self._sleep()
                continue
            state.interrupt_waits = core.interrupts_updated
            if core.interrupts_updated and not state.primask:
                self._give_flags()
                core.check_for_interrupts()
                self._take_flags()
            free_ns = events.nanos_to_next_alarm
            budget = min(int(free_ns / NS_PER_CYCLE) + 1, _LONGEST_RUN)
            stop = run(pointer, budget, clock.timer_us(), clock.us_per_cycle)
            spent_ns = state.cycles * NS_PER_CYCLE
            if stop == _GO_ON:
                state.steady_count = 0
                tick(spent_ns)
                continue
            tick(spent_ns)
            address, steady = state.address, 0
            if stop == _LOAD:
                value = registers[state.value] = reads[state.size](address)
                if address in _STEADY and state.size == 4:
                    steady = state.steady_count % _STEADY_SLOTS + 1
                    state.steady_address[steady - 1], state.steady_value[steady - 1] = address, value
                last_ns = state.access_cycles * NS_PER_CYCLE
            elif stop == _STORE:
                writes[state.size](address, state.value)
                if address == _XIP_FLUSH:
                    self._flush_cache()
                last_ns = state.access_cycles * NS_PER_CYCLE
            elif stop == _OTHER:
                self._give_flags()
                last_ns = core.execute_instruction() * NS_PER_CYCLE
                self._take_flags()
            else:
                raise HardFault(f"the access to {address:#x} at {core.pc:#x} is not aligned")
            state.steady_count = steady if spent_ns + last_ns < free_ns else 0
            tick(last_ns)

    def _stop(self) -> None:
        self._running = False

    def _sleep(self) -> None:
        before_us = self._clock.now_us
        self._mcu.clock.tick(self._mcu.clock.nanos_to_next_alarm)
        self.asleep_us += self._clock.now_us - before_us
        self._take_flags()  # The interrupt that wakes it has been entered.

    def _flush_cache(self) -> None:
        ctypes.memset(self._state.lines, 0, ctypes.sizeof(self._state.lines))

    def _give_flags(self) -> None:
        core, state = self._mcu.core, self._state
        core.n, core.z, core.c, core.v, core.pm = state.n, state.z, state.c, state.v, state.primask

    def _take_flags(self) -> None:
        core, state = self._mcu.core, self._state
        state.n, state.z, state.c, state.v = core.n, core.z, core.c, core.v
        state.primask, state.ipsr = core.pm, core.ipsr


@functools.cache
def _compiled() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "cpu.so"), Path(__file__).with_suffix(".c")
        compiler = os.environ.get("CC", "cc")
        try:
            subprocess.run([compiler, "-O2", "-shared", "-fPIC", "-o", library, source], check=True)
        except FileNotFoundError:
            raise RuntimeError(f"The emulator needs a C compiler: install {compiler}, or set CC.") from None
        run = ctypes.CDLL(str(library)).run
    run.argtypes = c_void_p, c_uint32, c_double, c_double
    return run
