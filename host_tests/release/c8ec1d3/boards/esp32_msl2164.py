# A classic ESP32 and one MSL2164 that steers three LED supplies.
port = "esp32"
part = "MSL2164"
chips = 1

columns = 4
rows = 4

miso = 19  # MISO swings to 2.5 V only: check that the ESP32 reads it as high.
csb = 21
sck = 18
mosi = 23
phi = 25  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 26
en = 27  # Fit 10 kOhm to ground.
fltb = 32

sense_ohm = 2.5  # 200 mA at full scale
led_max_ma = 250
current_ma = 120

supply_map = [1] * 6 + [2] * 5 + [3] * 5  # The FBO output of strings 0..15

frame_hz = 120
pwm_hz = 480
pwm_mode = "center"
