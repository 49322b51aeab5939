# Follows the room. A light-dependent resistor goes from 3.3 V to GP27, and 10 kOhm from there to ground.
import time

import backlight
from machine import ADC, Pin

DARK_ROOM = 0.1  # The lowest brightness

bl = backlight.start()
bl.fill(65535)
sensor = ADC(Pin(27))
while True:
    wanted = DARK_ROOM + (1 - DARK_ROOM) * sensor.read_u16() / 65535
    if abs(wanted - bl.brightness) > 0.02:
        bl.fade(wanted, 1000)
    time.sleep(1)
