"""From pictures, video and the screen to zone levels, and on to a board."""
