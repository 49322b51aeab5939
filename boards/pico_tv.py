# A TV: a Pico and sixteen MSL2166 on two chip selects, one chip per row. Its SoC sends the zones over SPI.
port = "rp2"
part = "MSL2166"
chips = 16

columns = 16
rows = 16

miso = 16  # SPI0, 20 MHz. The SPI header is a guess: run probe() on a new board.
csb = (17, 20)  # Eight chips on each
sck = 18
mosi = 19
phi = 8  # PHI and GSC each go through a 330 Ohm series resistor.
gsc = 10
en = 14  # Fit 10 kOhm to ground.
fltb = 15

bl_on = 6  # These four take 3.3 V at most.
in_cs = 1
in_sck = 2
in_mosi = 3
in_format = "amlogic"  # bl.sniff() prints the frames of a set that has another.

sense_ohm = 5.0  # 100 mA at full scale
led_max_ma = 120
current_ma = 40

chained = [1]  # Each FBO1 feeds the FBI1 of the chip before it.

frame_hz = 120
pwm_hz = 960
