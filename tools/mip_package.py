"""Rewrites package.json, mip's file list. Run it after adding or removing a firmware module."""

import json
from pathlib import Path

from backlightctl.install import files  # isort: skip  (it puts the firmware on the path)
import backlight


def main() -> None:
    urls = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in files.modules())
    text = f'{{\n  "version": "{backlight.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'
    (Path(__file__).parent.parent / "package.json").write_text(text)


if __name__ == "__main__":
    main()
