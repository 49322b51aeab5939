# A Pico and two MSL2162 that follow the video: VSYNC drives PHI and HSYNC drives GSC.
port = "rp2"
part = "MSL2162"
chips = 2

columns = 8
rows = 4

miso = 16  # SPI0. The SPI header is a guess: run probe() on a new board.
csb = 17
sck = 18
mosi = 19
phi = 8  # An input here: VSYNC, at 3.3 V or less. HSYNC goes to the chips alone.
en = 14  # Fit 10 kOhm to ground.
fltb = 15
supply_en = 13  # The video's clocks never stop, so the LED supply comes on last.

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120
current_ma = 60

sync = "video"
frame_hz = 60  # The highest VSYNC rate expected; the real one is measured.
pwm_hz = 240
