# The largest I2C bus: a Pico and sixteen MSL3162, one per row, in ascending address order.
port = "rp2"
part = "MSL3162"
chips = 16

columns = 16
rows = 16

sda = 4  # I2C0 at 1 MHz. Size the pull-ups for a rise time of 120 ns.
scl = 5
phi = 8  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 10
en = 14  # Fit 10 kOhm to ground.
fltb = 15  # Open drain, shared by all chips

iled_kohm = 34.8  # 58.9 mA at full scale
led_max_ma = 60
current_ma = 30

chained = [1]  # Each FBO1 feeds the FBI1 of the chip before it; chip 0 steers the supply.
string_v = 32.0

frame_hz = 120
pwm_hz = 960

data_port = True  # A second USB serial port, for frames. The console stays free.
