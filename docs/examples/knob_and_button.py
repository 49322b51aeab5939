# A potentiometer on GP26 sets the brightness. A button from GP22 to ground switches the panel.
import time

import backlight
from machine import ADC, Pin

bl = backlight.start()
bl.fill(65535)
knob = ADC(Pin(26))
pressed_ms = time.ticks_ms()


def toggle(_pin):
    global pressed_ms
    if not 0 <= time.ticks_diff(time.ticks_ms(), pressed_ms) < 200:  # Contacts bounce.
        pressed_ms = time.ticks_ms()
        bl.on() if bl.state == "off" else bl.off()


Pin(22, Pin.IN, Pin.PULL_UP).irq(toggle, Pin.IRQ_FALLING)
while True:
    wanted = (knob.read_u16() / 65535) ** 2  # The square makes the turn feel even.
    if abs(wanted - bl.brightness) > 0.003:  # Less than that is the ADC's noise.
        bl.brightness = wanted
    time.sleep_ms(20)
