"""Reads pictures from files, pipes and the screen."""
