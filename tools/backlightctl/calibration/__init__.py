"""From a file of luminance readings to uniformity gains."""
