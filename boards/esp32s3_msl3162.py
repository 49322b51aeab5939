# An ESP32-S3 and one MSL3162. The pins avoid those of strapping, flash, PSRAM, USB and the console.
port = "esp32s3"
part = "MSL3162"
chips = 1

columns = 4
rows = 4

sda = 8  # Fit pull-ups of about 2.2 kOhm to 3.3 V.
scl = 9
phi = 4  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 5
en = 6  # Fit 10 kOhm to ground.
fltb = 7

iled_kohm = 34.8  # 58.9 mA at full scale
led_max_ma = 60
current_ma = 20

frame_hz = 120
pwm_hz = 960
