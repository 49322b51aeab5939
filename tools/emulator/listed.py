"""Runs a Python module to which pyserial lists the emulated board's ports, and no others.

python -m emulator.listed LISTING MODULE [ARGUMENT...]
"""

import json
import runpy
import sys
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo


def comports(listing: Path) -> list[ListPortInfo]:
    """Return the ports in the file that a Terminal keeps."""
    ports = []
    for fields in json.loads(listing.read_text()):
        ports.append(ListPortInfo(fields["device"], skip_link_detection=True))
        vars(ports[-1]).update(fields)
        ports[-1].apply_usb_info()
    return ports


if __name__ == "__main__":
    _, path, *sys.argv = sys.argv
    vars(list_ports)["comports"] = lambda include_links=False: comports(Path(path))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
