# A bar of light sweeps across the panel, and leaves a fading trail.
import time

import backlight

bl = backlight.start()
while True:
    for column in range(bl.board.columns):
        bl.set_levels([level // 4 for level in bl.levels()])
        for row in range(bl.board.rows):
            bl.set_zone(column, row, 65535)
        time.sleep_ms(200)
