# An edge-lit monitor: a Pico and one MSL3085 that follow the scaler board's BL_ON and PWM.
port = "rp2"
part = "MSL3085"
chips = 1

columns = 8
rows = 1

sda = 4  # I2C0. Fit pull-ups of about 1.5 kOhm to 3.3 V.
scl = 5
phi = 8  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 10
en = 14  # Fit 10 kOhm to ground.
fltb = 15

bl_on = 6  # Both take 3.3 V at most. A 5 V signal needs a divider.
bl_pwm = 7
bl_pwm_invert = False  # True if the monitor's brightness control works backwards

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120  # The LEDs' rating. It must cover the full scale.
current_ma = 60

frame_hz = 120
pwm_hz = 960

# Full light at power-up, and whenever a PC stops sending
start_level = 65535
idle = "fade"
idle_level = 65535
