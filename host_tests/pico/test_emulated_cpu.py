"""The emulator's processor and flash cache, on which every speed figure rests."""

import random
import struct

import pytest
from emulator.clock import Clock
from emulator.cpu import Cpu, HardFault
from rp2040py.boards import build_rp2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

FLASH, RAM = 0x10000000, 0x20000000
CYCLE_US = 1 / 125
LDR_R0_FROM_R1, STR_R0_TO_R1, WFI = 0x6808, 0x6008, 0xBF30


class Chip:
    def __init__(self):
        self.mcu = build_rp2040("pico")
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.core = self.mcu.core
        self.clock = Clock(self.mcu)
        self.cpu = Cpu(self.mcu, self.clock)

    def cycles_awake(self, pc):
        """Run up to a WFI, and leave that one's two cycles out."""
        self.core.pc, self.core.waiting = pc, False
        before_us = self.clock.now_us - self.cpu.asleep_us
        self.cpu.run(100)
        assert self.core.waiting
        return round((self.clock.now_us - self.cpu.asleep_us - before_us) / CYCLE_US) - 2

    def access(self, address, instruction=LDR_R0_FROM_R1):
        struct.pack_into("<2H", self.mcu.sram, 0, instruction, WFI)
        self.core.registers[1] = address
        return self.cycles_awake(RAM)


def test_a_miss_costs_56_cycles_and_brings_in_8_bytes():
    chip = Chip()
    assert [chip.access(FLASH + offset) for offset in (0, 4, 0, 8)] == [58, 2, 2, 58]
    assert chip.access(RAM + 64) == 2
    assert chip.cpu.misses == 2


def test_code_in_flash_goes_through_the_cache_too():
    chip = Chip()
    struct.pack_into("<12H", chip.mcu.flash, 0, *[0x2000] * 11, WFI)
    assert [chip.cycles_awake(FLASH) for _ in range(2)] == [11 + 3 * 56, 11]


def test_two_lines_8_kb_apart_fit_and_a_third_pushes_out_the_older():
    chip = Chip()
    a, b, c = FLASH, FLASH + 0x2000, FLASH + 0x4000
    missed = [chip.access(address) > 2 for address in (a, b, a, c, a, b)]
    assert missed == [True, True, False, True, False, True]


def test_the_cache_holds_16_kb_until_it_is_flushed():
    chip = Chip()
    for _ in range(2):
        for offset in range(0, 0x4000, 8):
            chip.access(FLASH + offset)
        assert chip.cpu.misses == 2048
    chip.access(0x14000004, STR_R0_TO_R1)
    assert chip.access(FLASH) == 58


def test_an_access_that_is_not_aligned_faults():
    with pytest.raises(HardFault, match="0x20000042"):
        Chip().access(RAM + 0x42)


def random_instruction(generator):
    """Return one that goes on to the next or skips it, and keeps to memory: r6, r7 and SP stay addresses."""
    bits, low = generator.getrandbits, lambda: generator.randrange(6)
    # rp2040py sets some flags wrongly after ADCS, SBCS and right shifts by a register.
    operation = generator.choice((0, 1, 2, 8, 9, 10, 11, 12, 13, 14, 15))
    return generator.choice(
        (
            bits(10) << 3 | low(),  # Shifts, ADDS and SUBS
            0x2000 | bits(2) << 11 | low() << 8 | bits(8),
            0x4000 | operation << 6 | bits(3) << 3 | low(),
            0x4400 | generator.randrange(3) << 8 | generator.randrange(13) << 3 | bits(1) << 7 | bits(2),
            0x5000 | bits(3) << 9 | 6 << 6 | 7 << 3 | low(),
            generator.randrange(12, 18) << 11 | bits(5) << 6 | 7 << 3 | low(),
            0x9000 | bits(2) << 11 | low() << 8 | bits(8),
            0xB200 | bits(5) << 3 | low(),
            0xB400 | bits(1) << 11 | bits(6) | 1,
            0xBA00 | bits(3) << 3 | low(),
            0xC700 | bits(1) << 11 | bits(6) | 1,
            0xD000 | generator.randrange(14) << 8,
        )
    )


@pytest.mark.parametrize("seed", range(10))
def test_random_code_gives_what_rp2040py_gives(seed):
    generator = random.Random(seed)
    code = struct.pack("<2002H", *(random_instruction(generator) for _ in range(2000)), WFI, WFI)
    memory = code + generator.randbytes(0x10000)
    ours, theirs = Chip(), Chip()
    for chip in (ours, theirs):
        chip.mcu.sram[: len(memory)] = memory
        chip.core.registers[6], chip.core.registers[7], chip.core.sp = 8, RAM + 0x4000, RAM + 0xC000
    theirs.core.pc = RAM
    cycles = 0
    while not theirs.core.waiting:
        cycles += theirs.core.execute_instruction()
    assert ours.cycles_awake(RAM) == cycles - 2
    assert list(ours.core.registers) == list(theirs.core.registers)
    assert ours.core.apsr == theirs.core.apsr
    assert ours.mcu.sram == theirs.mcu.sram
