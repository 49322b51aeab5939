"""`backlightctl image`, on made-up base files. host_tests/pico boots a real one."""

import random
import struct

import pytest
from backlightctl import cli
from littlefs import LittleFS

FLASH = 0x10000000
RP2040, ABSOLUTE, RP2350_ARM, RP2350_RISCV, SAMD21 = (
    0xE48BFF56,
    0xE48BFF57,
    0xE48BFF59,
    0xE48BFF5A,
    0x68ED2B88,
)
READ, READ_WRITE = 1, 3
# As picotool puts it before an RP2350's program
ABSOLUTE_BLOCK = struct.pack(
    "<8I256sI216xI",
    0x0A324655,
    0x9E5D5157,
    0xA000,
    0x10FFFF00,
    256,
    0,
    2,
    ABSOLUTE,
    b"\xef" * 256,
    0x9957E304,
    0x0AB16F30,
)


def base_uf2(version=b"v1.25.0", family=RP2040, start=0x10100000, size=0x100000, tag=b"MP", romfs_at=None):
    """Nine pages, with the Pico SDK's binary info: a header, a table, and its records."""
    flash = bytearray(b"\xaa" * 9 * 256)
    struct.pack_into("<5I", flash, 0x1D4, 0x7188EBF2, FLASH + 0x400, FLASH + 0x40C, 0, 0xE71AA390)
    records = [FLASH + 0x500, FLASH + 0x600]
    records.insert(romfs_at or 0, FLASH + (0x500 if romfs_at is None else 0x680))
    struct.pack_into("<3I", flash, 0x400, *records)
    struct.pack_into("<H2s4IH", flash, 0x680, 7, b"MP", 0, start - 0x20000, 0x20000, 0, READ)
    struct.pack_into("<H2s2I", flash, 0x500, 6, b"RP", 0x11A9BC3A, FLASH + 0x700)
    struct.pack_into("<H2s4IH", flash, 0x600, 7, tag, 0, start, size, 0, READ_WRITE)
    struct.pack_into("32s", flash, 0x700, version)
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, FLASH + 256 * n, 256, n, 9, family)
        + flash[256 * n : 256 * (n + 1)].ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for n in range(9)
    )


def make(folder, base, board="pico_msl3085", output="out.uf2"):
    (folder / "base.uf2").write_bytes(base)
    return cli.main(["image", board, "--base", str(folder / "base.uf2"), "-o", str(folder / output)])


def test_the_image_holds_the_base_and_a_file_system_where_the_base_says(tmp_path):
    assert make(tmp_path, base_uf2()) == 0
    blocks = list(struct.iter_unpack("<8I256s224x", (tmp_path / "out.uf2").read_bytes()))
    assert [(block[5], block[6]) for block in blocks] == [(n, len(blocks)) for n in range(len(blocks))]
    whole_sectors = [*range(FLASH, FLASH + 4096, 256), *range(0x10100000, 0x10200000, 256)]
    assert [block[3] for block in blocks] == whole_sectors
    assert [block[8] for block in blocks[:9]] == [
        page for (page,) in struct.iter_unpack("32x256s224x", base_uf2())
    ]

    filesystem = LittleFS(block_size=4096, block_count=256, prog_size=256, mount=False)
    filesystem.context.buffer[:] = b"".join(block[8] for block in blocks[16:])
    filesystem.mount()
    assert sorted(filesystem.listdir("/")) == ["board.py", "boot.py", "dark_pins.txt", "lib", "main.py"]
    with filesystem.open("board.py") as board:
        assert 'part = "MSL3085"' in board.read()


def filesystem_in(image):
    blocks = struct.iter_unpack("<12xI16x256s224x", image)
    filesystem = LittleFS(block_size=4096, block_count=256, prog_size=256, mount=False)
    filesystem.context.buffer[:] = b"".join(
        page for address, page in blocks if 0x10100000 <= address < 0x10200000
    )
    filesystem.mount()
    return filesystem


@pytest.mark.parametrize(("family", "mpy_architecture"), [(RP2350_ARM, 4), (RP2350_RISCV, 11)])
@pytest.mark.parametrize("lead", [ABSOLUTE_BLOCK, b""], ids=["absolute block", "none"])
def test_an_rp2350_image_keeps_the_family_and_has_code_for_its_cores(
    tmp_path, family, mpy_architecture, lead
):
    assert make(tmp_path, lead + base_uf2(family=family)) == 0
    image = (tmp_path / "out.uf2").read_bytes()
    assert image.startswith(lead)
    numbers = list(struct.iter_unpack("<20x3I480x", image[len(lead) :]))
    assert numbers == [(n, len(numbers), family) for n in range(len(numbers))]
    filesystem = filesystem_in(image)  # It must outlive its open file.
    with filesystem.open("lib/backlight/dimming/kernels.mpy", "rb") as kernels:
        assert kernels.read()[2] >> 2 == mpy_architecture


@pytest.mark.parametrize("romfs_at", [1, 2], ids=["ROMFS first", "ROMFS last"])
def test_the_files_go_to_the_writable_file_system_and_not_to_romfs(tmp_path, romfs_at):
    assert make(tmp_path, base_uf2(b"v1.26.0", romfs_at=romfs_at)) == 0
    assert "main.py" in filesystem_in((tmp_path / "out.uf2").read_bytes()).listdir("/")


@pytest.mark.parametrize(
    ("base", "reason"),
    [
        (b"", "is not a UF2 file"),
        (b"<html>404</html>" * 64, "is not a UF2 file"),
        (base_uf2()[:-100], "is cut short"),
        (base_uf2()[:-512], "is cut short"),
        (base_uf2()[:-1] + b"\0", "is damaged"),
        (base_uf2(family=SAMD21), "is not for an RP2040 or an RP2350"),
        (ABSOLUTE_BLOCK, "is cut short"),
        (ABSOLUTE_BLOCK + base_uf2(family=RP2350_ARM)[:-512], "is cut short"),
        (base_uf2() + base_uf2(family=RP2350_ARM), "several files joined"),
        (base_uf2(b"v1.24.0", RP2350_ARM), "but an RP2350 needs 1.25"),
        (base_uf2(tag=b"XX"), "is not MicroPython"),
        (base_uf2(version=b"v1.24.1"), "has MicroPython 1.24, but an RP2040 needs 1.25"),
        (base_uf2(version=b"abc123-dirty"), "which MicroPython version"),
        (base_uf2(size=0x7FFFF000), "outside the flash"),
        (base_uf2(size=4 * 4096), "does not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_base_is_refused(tmp_path, capsys, base, reason):
    assert make(tmp_path, base) == 1
    assert reason in capsys.readouterr().err
    assert not (tmp_path / "out.uf2").exists()


def test_a_base_with_damaged_records_is_refused_or_read_but_never_crashes():
    from backlightctl.install import binary_info, uf2

    generator = random.Random(1)
    outcomes = set()
    for _ in range(500):
        pages = {address: bytearray(page) for address, page in uf2.decode(base_uf2()).pages.items()}
        offset = generator.choice([0x1D8, 0x400, 0x500, 0x600]) + generator.randrange(16)
        pages[FLASH + offset // 256 * 256][offset % 256] = generator.randrange(256)
        try:
            outcomes.add(binary_info.read(pages).version)
        except ValueError:
            outcomes.add("refused")
    assert outcomes == {(1, 25), "refused"}


def test_an_image_is_no_base(tmp_path, capsys):
    make(tmp_path, base_uf2())
    assert make(tmp_path, (tmp_path / "out.uf2").read_bytes()) == 1
    assert "holds a file system already" in capsys.readouterr().err


def test_the_base_is_never_overwritten(tmp_path):
    assert make(tmp_path, base_uf2(), output="base.uf2") == 1
    assert (tmp_path / "base.uf2").read_bytes() == base_uf2()


def test_an_esp32_board_is_sent_to_deploy(tmp_path, capsys):
    assert make(tmp_path, base_uf2(), board="esp32_msl2164") == 1
    assert "backlightctl deploy" in capsys.readouterr().err
