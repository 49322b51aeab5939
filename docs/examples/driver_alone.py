# Lights four strings of one MSL3162, with the register driver alone.
import machine
import msl

machine.Pin(14, machine.Pin.OUT, value=1)  # EN
i2c = machine.I2C(0, sda=4, scl=5)
chip = msl.MSL3162(i2c, 0x2A, iled_kohm=34.8, current_ma=20)

for string in range(4):
    chip[string] = 65535 >> string  # Full, a half, a quarter and an eighth
chip.show()
print("Open and shorted strings:", chip.faults())
