"""From a picture to zone levels."""
