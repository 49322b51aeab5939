"""The parts: their register tables, drivers and timing."""
