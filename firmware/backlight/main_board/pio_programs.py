# mypy: ignore-errors
# ruff: noqa: F821
"""The PIO programs for a main board's signals. They run on PIO 0."""

import rp2


@rp2.asm_pio(fifo_join=rp2.PIO.JOIN_RX)
def count_period():
    """At each rising edge it pushes the last high time as a negative count, and then the low time."""
    mov(x, invert(null))
    mov(y, invert(null))
    label("high")
    jmp(x_dec, "test")
    label("test")
    jmp(pin, "high")
    label("low")
    jmp(pin, "rose")
    jmp(y_dec, "low")
    label("rose")
    mov(isr, x)
    push(noblock)
    mov(isr, invert(y))
    push(noblock)


def receive_spi(cs, sck, mode):
    """Pushes each byte. Modes 0 and 3 take a bit as the clock rises, and the others as it falls."""
    edge = int(mode in (0, 3))

    @rp2.asm_pio(autopush=True, push_thresh=8, fifo_join=rp2.PIO.JOIN_RX)
    def program():
        wait(0, gpio, cs)
        wait(1 - edge, gpio, sck)
        wait(edge, gpio, sck)
        in_(pins, 1)

    return program
