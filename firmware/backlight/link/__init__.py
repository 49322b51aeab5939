"""The serial protocols."""

# Leaves first: each import within another takes 600 bytes of a Pico's 8 kB stack, and frames run on top.
for _name in "kernels answers text replies stream native reader pictures polled server".split():  # noqa: SIM905
    __import__("backlight.link." + _name)
