"""Loads all native code at once. A classic ESP32's growing heap takes the last RAM that can hold any."""

# Every module with native code that an ESP32 may use. Those that import the least come first.
NATIVE_ON_ESP32 = (
    "msl.bus msl.i2c msl.spi msl.chip backlight.dimming.kernels_viper backlight.link.decode_viper "
    "backlight.dimming.kernels backlight.supplies backlight.dimming.output backlight.dimming.output_8bit "
    "backlight.dimming.output_direct backlight.dimming.pipeline backlight.board.callbacks "
    "backlight.faults.health backlight.faults.fltb backlight.link.crc backlight.link.rgb "
    "backlight.link.reader backlight.frame"
)


def load_native_code() -> None:
    """Call it before anything else is loaded."""
    for name in NATIVE_ON_ESP32.split():
        __import__(name)
