"""Finds faults and deals with them: the FLTB line, failed strings, the chips' health, heat, and the log."""
