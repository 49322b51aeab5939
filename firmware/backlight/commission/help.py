"""The text of bl.help()."""

BORROWED = True

HELP = """\
Bring-up   probe()                   find the chips, and print lines for the board file
           selftest()                check each wire and string at a low current
           bl.map_zones()            light each string, and ask where it is
           bl.pattern(name, level)   walk, rows, columns, checker, ramp or window
           bl.save()                 keep map, gains, brightness, tuning and addresses
Light      bl.fill(level)  bl.set_levels(levels)  bl.brightness = 0.5  bl.fade(0.2, ms)
           bl.on()  bl.off()  bl.sleep()  bl.wake()  bl.serve()
Settings   bl.tune(spread=0.25)  bl.configure(current_ma=30)  bl.set_gains(gains)
State      bl.status()  bl.faults()  bl.clear_faults()  bl.stats()  bl.supplies()
Registers  bl.dump(chip)  bl.diff()  bl.read("ISTR")  bl.write("GINT", 127)"""
