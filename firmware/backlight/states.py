"""The backlight's states, and the events that move it between them. docs/architecture.md draws them."""

from micropython import const

# EN is low in these.
STOPPED = const(0)  # Nothing is built.
OFF = const(1)
FAILED = const(2)  # An error, and only on() tries again
TOO_HOT = const(3)
RETRYING = const(4)  # It has cooled, but a chip did not answer.
# EN is high from here on, and only LIT has its strings on.
STARTING = const(5)
ASLEEP = const(6)
NO_SYNC = const(7)
LIT = const(8)

WORDS = ("off", "off", "failed", "too hot", "failed", "no sync", "asleep", "no sync", "on")

BUILD = const(0)
STOP = const(1)
SWITCH_ON = const(2)
SWITCH_OFF = const(3)
SLEEP_CHANGED = const(4)
HEAT = const(5)
COOL = const(6)
CLOCKS_GOOD = const(7)
CLOCKS_LOST = const(8)
ERROR = const(9)


def after(state: int, event: int, hot: bool, asleep: bool) -> int:
    """The next state. An event that means nothing in a state leaves it as it is."""
    if event == STOP:
        return STOPPED
    if state == STOPPED:
        return STARTING if event == BUILD else STOPPED
    if event == ERROR:
        return FAILED
    if event == SWITCH_OFF:
        return FAILED if state == FAILED else OFF
    powered = ASLEEP if asleep else NO_SYNC
    if state in (OFF, FAILED, STARTING):
        return state if event != SWITCH_ON else TOO_HOT if hot else powered
    if event == HEAT:
        return TOO_HOT
    if state in (TOO_HOT, RETRYING):
        return powered if event in (COOL, SWITCH_ON) and not hot else state
    if event == SLEEP_CHANGED:
        return powered
    if event == CLOCKS_GOOD and state == NO_SYNC:
        return LIT
    if event == CLOCKS_LOST and state == LIT:
        return NO_SYNC
    return state
