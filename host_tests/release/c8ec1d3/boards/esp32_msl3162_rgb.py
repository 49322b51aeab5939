# A classic ESP32 and three MSL3162, one per row. A zone is three strings: red, green, blue.
port = "esp32"
part = "MSL3162"
chips = 3

columns = 5
rows = 3
rgb = True
white_point = (1.0, 0.82, 0.64)  # The duty of each colour at white

sda = 21
scl = 22
bus_hz = 400_000
phi = 25  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 26
en = 27  # Fit 10 kOhm to ground.
fltb = 32

iled_kohm = 34.8  # 58.9 mA at full scale
led_max_ma = 60
current_ma = (40, 30, 30)

supply_map = [1, 2, 3] * 5 + [0]  # A supply per colour; string 15 is unused.
chained = [1, 2, 3]

frame_hz = 120
pwm_hz = 960
