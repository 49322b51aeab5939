"""Rewrites mip's two file lists. Run it after adding or removing a firmware module."""

import json
from pathlib import Path

from backlightctl.install import files  # isort: skip  (it puts the firmware on the path)
import backlight

ROOT = Path(__file__).parent.parent


def write_package(folder: Path, packages: tuple[str, ...]) -> None:
    sources = {name: (ROOT / "firmware" / name).relative_to(folder) for name in files.modules(packages)}
    urls = ",\n".join(f"    {json.dumps([name, source.as_posix()])}" for name, source in sources.items())
    text = f'{{\n  "version": "{backlight.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'
    (folder / "package.json").write_text(text)


if __name__ == "__main__":
    write_package(ROOT, files.PACKAGES)
    write_package(ROOT / "firmware" / "msl", ("msl",))
