# The demo board: a Pico and eight MSL2166 on one chip select, one chip per row.
port = "rp2"
part = "MSL2166"
chips = 8

columns = 16
rows = 8

miso = 16  # SPI0, 20 MHz. The SPI header is a guess: run probe() on a new board.
csb = 17
sck = 18
mosi = 19
phi = 8  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 10
en = 14  # Fit 10 kOhm to ground.
fltb = 15  # Open drain, shared by all chips

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120
current_ma = 60

# Ten LEDs of 3.5 to 3.8 V a string. Each FBO1 feeds the FBI1 of the chip before it.
chained = [1]
dividers = {1: (13_700, 931, 2.5)}  # R_TOP and R_BOTTOM in Ohm, and the feedback voltage
string_v = 37.0

frame_hz = 480
pwm_hz = 960

spread = 0.25
rise_ms = 10
fall_ms = 120
