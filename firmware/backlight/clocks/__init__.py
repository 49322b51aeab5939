"""PHI and GSC as the firmware sees them: pacing the frames, and knowing when the clocks are good."""
