# An ESP32-C3 and one MSL3085. The pins avoid those of strapping, flash, USB and the console.
port = "esp32c3"
part = "MSL3085"
chips = 1

# Zones 0..7 are the part's strings 0, 2, 4, 6, 9, 11, 12 and 14.
columns = 4
rows = 2

sda = 4  # Fit pull-ups of about 2.2 kOhm to 3.3 V.
scl = 5
phi = 0  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 1
en = 10  # Fit 10 kOhm to ground.
fltb = 3

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120
current_ma = 20

frame_hz = 120
pwm_hz = 480
