# A board file, for simulating driver_alone.py. A real board needs none.
port = "rp2"
part = "MSL3162"
addresses = [0x2A]
columns, rows = 4, 4
sda, scl, en, fltb = 4, 5, 14, 15
sync = "internal"
iled_kohm, led_max_ma, current_ma = 34.8, 60, 20
