"""Tells the user which calls there are."""

HELP = """\
Bring-up   probe()                   find the chips, and print lines for the board file
           selftest()                check each wire and string at a low current
           bl.map_zones()            light each string, and ask where it is
           bl.pattern(name, level)   walk, rows, columns, checker, ramp or window
           bl.sniff()                print the raw frames of a TV's SoC
           bl.save()                 keep map, gains, brightness, tuning and addresses
Light      bl.fill(level)  bl.set_levels(levels)  bl.brightness = 0.5  bl.fade(0.2, ms)
           bl.on()  bl.off()  bl.sleep()  bl.wake()  bl.serve()  bl.set_zone(column, row, level)
Settings   bl.tune(spread=0.25)  bl.configure(current_ma=30)  bl.set_gains(gains)
State      bl.status()  bl.faults()  bl.clear_faults()  bl.stats()  bl.supplies()
           bl.state  bl.temperature_c  bl.levels()
Registers  bl.dump(chip)  bl.diff()  bl.read("ISTR")  bl.write("GINT", 127)"""


def explain_assignment(owner: type, name: str, value: object) -> str:
    """`bl.name = value` would do nothing. This names the call that does what was meant."""
    from ..config.options import OPTIONS, TUNE
    from ..config.values import refuse_unknown

    calls = [call for call in owner.__dict__ if call[0] != "_" and callable(getattr(owner, call))]
    fix = "It can only be read."
    if name in ("levels", "gains"):
        fix = f"Use bl.set_{name}(...)."
    elif name in calls:
        fix = f"It is a call: bl.{name}(...)."
    elif name in OPTIONS and OPTIONS[name][2]:
        fix = f"Use bl.{'tune' if OPTIONS[name][2] == TUNE else 'configure'}({name}={value!r})."
    elif name in OPTIONS:
        fix = "Change it in the board file, and deploy that again."
    elif not hasattr(owner, name):
        try:
            refuse_unknown((name,), ["brightness", "levels"] + calls + list(OPTIONS), "known")
        except ValueError as error:
            fix = str(error)
    return f"bl.{name} cannot be set. {fix}"
