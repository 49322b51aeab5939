"""Area dimming: from target levels to PWM counts in the chips. Start reading at pipeline.py."""
