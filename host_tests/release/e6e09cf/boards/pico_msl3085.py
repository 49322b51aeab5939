# First bring-up: a Raspberry Pi Pico and one MSL3085 on I2C.
port = "rp2"
part = "MSL3085"
chips = 1

# Zones 0..7 are the part's strings 0, 2, 4, 6, 9, 11, 12 and 14.
columns = 4
rows = 2

sda = 4  # I2C0. Fit pull-ups of about 1.5 kOhm to 3.3 V.
scl = 5
phi = 8  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 10
en = 14  # Fit 10 kOhm to ground, so that a resetting Pico leaves the panel dark.
fltb = 15

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120  # The LEDs' rating. It must cover the full scale.
current_ma = 20

frame_hz = 120
pwm_hz = 480
