"""Real rp2 MicroPython on an emulated RP2040 (rp2040py), with the simulator's chips on its buses."""
