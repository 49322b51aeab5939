"""From target levels to PWM counts, once a frame."""
