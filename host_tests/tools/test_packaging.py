"""package.json and manifest.py name the real files, and those compile for every supported CPU."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from backlightctl import boards
from backlightctl.install import files

ROOT = Path(__file__).parents[2]
SOURCES = sorted((ROOT / "firmware").glob("*/**/*.py"))
# The .mpy header's third byte holds the architecture of native code above two bits of sub-version.
ARCHITECTURE_CODES = {"armv6m": 4, "xtensawin": 10, "rv32imc": 11}


def test_every_dependency_has_a_pinned_development_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = project["project"]["dependencies"] + project["build-system"]["requires"]
    lines = re.findall(r"(?m)^\w.*", (ROOT / "requirements-dev.txt").read_text())
    pins = [re.match(r"([\w-]+)==[\w.]+(;|$)", line) for line in lines]
    assert all(pins)
    assert {re.match(r"[\w-]+", name)[0] for name in needed} <= {pin[1] for pin in pins}


def test_package_json_lists_every_module():
    import backlight

    package = json.loads((ROOT / "package.json").read_text())
    wanted = [
        [source.relative_to(ROOT / "firmware").as_posix(), source.relative_to(ROOT).as_posix()]
        for source in SOURCES
    ]
    assert sorted(package["urls"]) == sorted(wanted), "run: python tools/mip_package.py"
    assert package["version"] == backlight.__version__, "run: python tools/mip_package.py"


def test_the_chip_driver_has_a_package_of_its_own():
    folder = ROOT / "firmware" / "msl"
    urls = json.loads((folder / "package.json").read_text())["urls"]
    assert sorted(urls) == sorted([f"msl/{source.name}", source.name] for source in folder.glob("*.py"))


def for_cpu(sources, architecture):
    """All of them, but for the one file of Arm assembler."""
    return [source for source in sources if architecture == "armv6m" or not source.match("*_thumb.py")]


def test_manifest_refuses_a_plain_arm_build(monkeypatch):
    monkeypatch.setattr("sys.argv", ["makemanifest.py", "-f-march=armv6m"])
    with pytest.raises(ValueError, match="make firmware"):
        exec((ROOT / "manifest.py").read_text(), {})


@pytest.mark.parametrize("architecture", ["xtensawin", "rv32imc"])
def test_manifest_freezes_every_module_and_keeps_the_ports_own(architecture, monkeypatch):
    included, frozen = [], []
    monkeypatch.chdir(ROOT)  # As MicroPython's makemanifest.py runs it
    monkeypatch.setattr("sys.argv", ["makemanifest.py", f"-f-march={architecture}"])

    def package(name, files, base_path):
        frozen.extend(ROOT / base_path / name / file for file in files)

    exec((ROOT / "manifest.py").read_text(), {"include": included.append, "package": package})
    assert sorted(frozen) == for_cpu(SOURCES, architecture)
    assert included == ["$(PORT_DIR)/boards/manifest.py"]


@pytest.mark.parametrize("architecture", ARCHITECTURE_CODES)
def test_every_module_compiles(architecture):
    sources = for_cpu((ROOT / "firmware").rglob("*.py"), architecture)
    compiled = [files.compile_module(source, source.name, architecture) for source in sources]
    assert {module[:2] for module in compiled} == {b"M\x06"}
    assert {module[2] >> 2 for module in compiled} == {0, ARCHITECTURE_CODES[architecture]}


@pytest.mark.parametrize(
    ("board", "architecture"), [("pico_msl3085", "armv6m"), ("esp32_msl2164", "xtensawin")]
)
def test_a_board_gets_every_module_for_its_cpu_and_main_last(board, architecture):
    contents = files.device_files(boards.read(board))
    modules = [data for path, data in contents.items() if path.startswith("lib/")]
    assert len(modules) == len(for_cpu(SOURCES, architecture))
    assert {module[2] >> 2 for module in modules} == {0, ARCHITECTURE_CODES[architecture]}
    assert list(contents)[-1] == "main.py"


def test_dark_pins_are_en_and_the_supply_switch():
    assert files.device_files(boards.read("pico_msl2162"))["dark_pins.txt"].split() == [b"14", b"13"]
