"""Runs on a PC: shows a ramp from left to right, and prints the current. Usage: host_program.py [PORT]"""

import sys
import time

from backlightctl.client import Client

with Client(sys.argv[1] if len(sys.argv) > 1 else None) as board:
    info = board.info()
    columns, colours = info["columns"], info["colours"]
    row = [65535 * (column + 1) // columns for column in range(columns) for _ in range(colours)]
    board.send(row * info["rows"])
    time.sleep(0.2)
    print(board.status()["current_ma"], "mA")
