"""A board on pseudo-terminals, listed as Linux lists USB ports. It answers as docs/protocols.md says."""

import binascii
import json
import os
import pty
import re
import select
import threading
import time
import tty

from serial.tools.list_ports_common import ListPortInfo

import backlightctl  # noqa: F401  # isort: skip  It makes the firmware importable.
import backlight  # isort: skip

FRAME = re.compile(rb"\x1e\x81([\x80-\xff])([\x80-\xff]{2})")
INFO = {
    "protocol": 1,
    "firmware": backlight.__version__,
    "name": "bench",
    "part": "MSL3085",
    "port": "rp2",
    "chips": 1,
    "columns": 2,
    "rows": 1,
    "colours": 1,
    "idle_ms": 5000,
    "link_bytes_per_s": 1_000_000,
    "frame_hz": 120,
    "cpu_hz": 120_000_000,
    "bus_hz": [999_000, 999_000],
    "built": False,
    "requests": "ISBPC",
    "link": "console",
    "data_port": False,
    "response": {"load": [0], "boost": 1000, "make_up": 0, "dead": [], "out": []},
}


def reply(content):
    body = json.dumps(content).encode()
    return b"\x1e%04X%s\n" % (binascii.crc_hqx(body, 0xFFFF), body)


def eventually(condition):
    while not condition():  # The test's timeout ends it.
        time.sleep(0.005)


class FakeBoard:
    """`answer(kind, payload, link)` gives the bytes of each reply. `heard` has every byte, by link."""

    def __init__(self, folder, links=("console", "data")):
        self.info = dict(INFO)
        self.heard = dict.fromkeys(links, b"")
        self.frames = []  # Of (link, kind, payload)
        self.listing = []
        self._folder, self._links, self._names, self._thread = folder, links, 0, None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def port(self, link):
        return self.listing[self._links.index(link)].device

    def plug(self):
        """Each time, the ports get names that they never had."""
        ends, listing = {}, []
        for index, link in enumerate(self._links):
            ours, theirs = pty.openpty()
            tty.setraw(theirs)
            ends[ours] = link, theirs
            self._names += 1
            path = self._folder / f"ttyACM{self._names}"
            path.symlink_to(os.ttyname(theirs))
            port = ListPortInfo(str(path))
            port.vid, port.pid, port.serial_number, port.location = 0x2E8A, 5, "E661", f"1-4:1.{2 * index}"
            listing.append(port)
        self.listing = listing
        self._thread = threading.Thread(target=self._serve, args=(ends,))
        self._thread.start()

    def unplug(self):
        gone, self.listing = self.listing, []
        for port in gone:
            os.remove(port.device)
        self._thread.join()

    def answer(self, kind, payload, link):
        if kind == "I":
            return reply(self.info | {"link": link, "data_port": "data" in self._links})
        return reply({"state": "on", "brightness": 0.5}) if kind in "BPC" else b""

    def _serve(self, ends):
        unread = dict.fromkeys(ends, b"")
        while self.listing:
            for end in select.select(list(ends), [], [], 0.005)[0]:
                data, link = os.read(end, 4096), ends[end][0]
                self.heard[link] += data
                unread[end] = self._take_frames(unread[end] + data, end, link)
        for ours, (_, theirs) in ends.items():
            os.close(ours)
            os.close(theirs)

    def _take_frames(self, data, end, link):
        while header := FRAME.search(data):
            stop = header.end() + ((header[2][0] & 0x7F) << 7 | header[2][1] & 0x7F)
            if len(data) < stop + 3:
                break
            kind, payload = chr(header[1][0] & 0x7F), bytes(byte & 0x7F for byte in data[header.end() : stop])
            self.frames.append((link, kind, payload))
            os.write(end, self.answer(kind, payload, link))
            data = data[stop + 3 :]
        return data
