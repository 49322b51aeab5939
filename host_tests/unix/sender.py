"""A host that sends frames to bl.serve(). Its frames follow docs/protocols.md, and none of our encoders."""

import json

from panel import PanelCase, small

CTRL_C = b"\x03"
UART = dict(uart_rx=1, uart_tx=0, baud=1_000_000)
LINKS = {"USB": {}, "data port": dict(data_port=True), "UART": UART, "ESP32 console": dict(port="esp32")}
GREETING = b"Ada\nAwa driver: msl-backlight\r\n"
GOODBYE = b"AwA\x2a\xa2\x35hyperhdr"
ZONES = 16
PAUSE_MS = 400  # Ends a cut frame, and makes the next 0x03 a Ctrl-C


def crc16(data):
    crc = 0xFFFF
    for byte in data:
        for bit in range(7, -1, -1):
            crc = crc << 1 & 0xFFFF ^ (0x1021 if crc >> 15 ^ byte >> bit & 1 else 0)
    return crc


def sevens(value, count):
    return bytes(0x80 | value >> 7 * place & 0x7F for place in range(count - 1, -1, -1))


def native(kind, values=(), version=1):
    """Values have 14 bits."""
    return request(kind, b"".join(sevens(value, 2) for value in values), version)


def request(kind, payload=b"", version=1):
    body = sevens(version, 1) + sevens(ord(kind), 1) + sevens(len(payload), 2) + payload
    return b"\x1e" + body + sevens(crc16(body), 3)


def ada_header(word, count):
    high, low = divmod(count, 256)
    return word + bytes((high, low, high ^ low ^ 0x55))


def adalight(payload):
    return ada_header(b"Ada", len(payload) // 3 - 1) + payload


def awa(payload, word=b"Awa", leds=None):
    third = sum(byte ^ at % 256 for at, byte in enumerate(payload)) % 255
    second = sum((len(payload) - at) * byte for at, byte in enumerate(payload)) % 255
    check = bytes((sum(payload) % 255, second, 0xAA if third == 0x41 else third))
    return ada_header(word, (leds or len(payload) // 3) - 1) + payload + check


def tpm2(payload, kind=0xDA):
    return bytes((0xC9, kind, len(payload) >> 8, len(payload) & 0xFF)) + payload + b"\x36"


def light(codes, gamma=2.2):
    return [(code / 255) ** gamma for code in codes]


class Format:
    """`frame` lights white zones to these 8-bit codes."""

    def __init__(self, name, protocol, header, encode):
        self.name, self.protocol, self.header, self._encode = name, protocol, header, encode

    def __repr__(self):
        return self.name

    def frame(self, codes):
        if self.protocol == "native":
            return native("L", [round(16383 * duty) for duty in light(codes)])
        return self._encode(bytes(code for code in codes for _ in range(3)))


NATIVE = Format("native", "native", 5, None)
ADALIGHT = Format("Adalight", "adalight", 6, adalight)
AWA = Format("Awa", "adalight", 6, awa)
TPM2 = Format("TPM2", "tpm2", 4, tpm2)
FORMATS = (NATIVE, ADALIGHT, AWA, TPM2)
EVERY_WAY = [(form, link) for form in FORMATS for link in LINKS]
BINARY_WAYS = [way for way in EVERY_WAY if way[0] is not NATIVE]


class LinkCase(PanelCase):
    def connect(self, link="USB", **changes):
        """16 zones, 8 x 2."""
        self.start(small("MSL3085", **dict(LINKS[link], **changes)))

    def start(self, options, *arguments, **keywords):
        """As main.py leaves it after a Ctrl-C: a data port is on the bus."""
        super().start(options, *arguments, **keywords)
        if self.bl.board.data_port:
            self.rig.console.send(CTRL_C, 100)
            self.bl.serve("native")
        return self.rig, self.bl

    @property
    def link(self):
        if self.bl.board.data_port:
            return self.rig.mcu.data
        return self.rig.console if self.bl.board.uart_rx is None else self.rig.uart

    def serve(self, protocol, *script, locked=True, ending=CTRL_C):
        """With the heap locked: sends bytes, waits a number of ms, and calls a function.

        Fails if serving ends before the script does, or with an error.
        """
        rig, at = self.rig, 40 if self.bl.board.data_port else 20  # Until serve() has set itself up
        sent = b"".join(step for step in script if isinstance(step, bytes))
        if locked and not any(request(kind, b"")[:3] in sent for kind in "ISBP"):  # A reply allocates.
            rig.at(at - 1, rig.lock_heap)
        for step in script:
            if isinstance(step, bytes):
                self.link.send(step, at)
            elif isinstance(step, int):
                at += step
            else:
                rig.at(at, step)
        at += PAUSE_MS
        rig.at(at - 1, rig.unlock_heap)
        rig.console.send(ending, at)
        due_ms = rig.now_ms + at
        self.bl.serve(protocol)
        self.assertEqual(self.events(), [])
        self.assertTrue(due_ms <= rig.now_ms < due_ms + 200, f"ended {rig.now_ms - due_ms} ms after Ctrl-C")

    def replies(self, link=None):
        """All that has been written, apart from greetings, must be whole replies."""
        *lines, rest = (link or self.link).output().replace(GREETING, b"").split(b"\n")
        self.assertEqual(rest, b"")
        for line in lines:
            self.assertEqual(line[:5], f"\x1e{crc16(line[5:]):04X}".encode())
        return [json.loads(line[5:]) for line in lines]

    def assertCounted(self, **wanted):
        stats = self.bl.stats()
        self.assertEqual({name: stats[name] for name in wanted}, wanted)
