# A host sends the pictures. Meanwhile a switch from GP22 to ground selects a night mode.
import asyncio

import backlight
from machine import Pin

bl = backlight.start(keep_trying=True)
bl.on_fault(lambda event: print(event.kind, event.action))


async def follow_switch():
    switch, level = Pin(22, Pin.IN, Pin.PULL_UP), None
    while True:
        if switch() != level:
            level = switch()
            bl.fade(1.0 if level else 0.2, 300)
        await asyncio.sleep_ms(50)


async def main():
    await asyncio.gather(bl.serve_async(), follow_switch())


asyncio.run(main())
